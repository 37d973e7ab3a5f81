import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ask } from '../../../../dist/cli/client.js';
import { command, portOf, serveEnv } from '../../../helpers/supervisor.ts';
import { DEADLINE, startSupervisor, type Way } from './way.ts';

/** `forkall serve`, with more options as variables. */
export function underServe(name: string, variables: NodeJS.ProcessEnv = {}): Way {
  return {
    name,
    start(launch) {
      const control = join(launch.scratch, 'control');
      const args = [command, 'serve', launch.entry, ...asOptions(launch.nodeArgs)];
      const env = {
        ...launch.env,
        ...serveEnv(launch.workers),
        FORKALL_CONTROL: control,
        FORKALL_DRAIN_TIMEOUT: '5s',
        ...variables,
      };
      const supervisor = startSupervisor({ ...launch, env }, args);

      async function fullSet(gone: readonly number[]) {
        // A status is costly, so the log is asked first.
        const started = supervisor.events('worker-ready');
        const latest = new Map(started.map(({ worker, pid }) => [worker, pid]));
        if ([...latest.values()].some((pid) => gone.includes(pid))) return undefined;
        if (supervisor.events('ready').length === 0) return undefined;
        const status = await ask(control, { command: 'status' }, DEADLINE);
        const workers = status.workers
          .filter(({ state, pid }) => state === 'serving' && !gone.includes(pid!))
          .map(({ pid }) => pid!);
        return workers.length === launch.workers ? { port: portOf(status.addresses), workers } : undefined;
      }

      return {
        supervisor,
        serving: (gone) =>
          supervisor.whileRunning(
            'the workers to serve',
            () => fullSet(gone),
            () => sleep(25),
          ),
        reload: () => ask(control, { command: 'reload' }, DEADLINE),
        refork: () => ask(control, { command: 'refork' }, DEADLINE),
        sharing: () =>
          supervisor.log
            .filter(({ event }) => event === 'sharing' || event === 'worker-spawned')
            .map(({ mode = 'spawned', message }) => ({ mode: mode as string, message })),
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
