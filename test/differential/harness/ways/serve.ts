import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { ask } from '../../../../dist/cli/client.js';
import { root } from '../../../helpers/nodes.ts';
import { ProcessGroup, type Sharing, type Way } from './way.ts';

const COMMAND_DEADLINE = 180_000;

/** `forkall serve`, with more options as variables. */
export function underServe(name: string, variables: NodeJS.ProcessEnv = {}): Way {
  return {
    name,
    start(launch) {
      const control = join(launch.scratch, 'control');
      const args = [join(root, 'dist/cli/main.js'), 'serve', launch.entry, ...asOptions(launch.nodeArgs)];
      const env = {
        FORKALL_CONTROL: control,
        FORKALL_WORKERS: String(launch.workers),
        FORKALL_LOG_FORMAT: 'json',
        FORKALL_MIN_UPTIME: '0',
        FORKALL_START_TIMEOUT: '2m',
        FORKALL_DRAIN_TIMEOUT: '5s',
        ...variables,
      };
      const group = new ProcessGroup(launch, args, { env });
      const log: (Sharing & { event: string; worker?: number; pid?: number })[] = [];
      createInterface({ input: group.leader.stderr! }).on('line', (line) => {
        if (line.startsWith('{"time"') && line.includes('"event":')) log.push(JSON.parse(line));
      });

      async function fullSet(gone: readonly number[]) {
        // A status is costly, so the log is asked first.
        const started = log.filter(({ event }) => event === 'worker-ready');
        const latest = new Map(started.map(({ worker, pid }) => [worker, pid!]));
        if ([...latest.values()].some((pid) => gone.includes(pid))) return undefined;
        if (!log.some(({ event }) => event === 'ready')) return undefined;
        const status = await ask(control, { command: 'status' }, COMMAND_DEADLINE);
        const workers = status.workers
          .filter(({ state, pid }) => state === 'serving' && !gone.includes(pid!))
          .map(({ pid }) => pid!);
        const port = Number(status.addresses[0]?.split(':').at(-1));
        return workers.length === launch.workers ? { port, workers } : undefined;
      }

      return {
        group,
        serving: (gone) => group.until('the workers to serve', () => fullSet(gone)),
        reload: () => ask(control, { command: 'reload' }, COMMAND_DEADLINE),
        refork: () => ask(control, { command: 'refork' }, COMMAND_DEADLINE),
        sharing: () =>
          log
            .filter(({ event }) => event === 'sharing' || event === 'worker-spawned')
            .map(({ mode = 'spawned', message }) => ({ mode, message })),
      };
    },
  };
}

/** Preloads are options of serve's own, and node's other flags are passed on. */
function asOptions(nodeArgs: readonly string[]): string[] {
  const isPreload = (arg: string) => !arg.startsWith('-') || /^--(import|require)\b/.test(arg);
  return nodeArgs.map((arg) => (isPreload(arg) ? arg : `--node-arg=${arg}`));
}

export const serve = underServe('forkall serve');
export const serveKnowingNoPackage = underServe('forkall serve, knowing no package', {
  FORKALL_SKIP_REPAIRS: 'packages',
});
/** Gives up the promise, and so shows that the checks can fail. */
export const serveSharingAll = underServe('forkall serve --share all, knowing no package', {
  FORKALL_SHARE: 'all',
  FORKALL_SKIP_REPAIRS: 'packages',
});
