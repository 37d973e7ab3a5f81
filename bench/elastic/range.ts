import { startServer, type Server, type Setup } from '../apps/server.ts';

export const MOST = 8;
export const TUNED = 'node:cluster with our flags';

/** It begins with one worker. Of two `--workers`, the later counts. */
export const startElastic = (setup: Omit<Setup, 'workers'>): Promise<Server> =>
  startServer('forkall', {
    ...setup,
    workers: 1,
    options: ['--workers', `1-${MOST}`, ...(setup.options ?? [])],
  });

/** How many workers it wants now. */
export const sizeOf = (elastic: Server): number => Number(elastic.events('scale').at(-1)?.workers ?? 1);
