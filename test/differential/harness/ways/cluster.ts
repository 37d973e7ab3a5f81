import { fileURLToPath } from 'node:url';
import { startSupervisor, type Way } from './way.ts';

const primary = fileURLToPath(new URL('primary.js', import.meta.url));

interface Report {
  port: number;
  workers: number[];
}

/** A plain node:cluster primary, which runs with `primaryArgs`. */
export function underPrimary(name: string, primaryArgs: readonly string[] = []): Way {
  return {
    name,
    start(launch) {
      const settings = JSON.stringify({
        exec: launch.entry,
        execArgv: launch.nodeArgs,
        size: launch.workers,
      });
      const supervisor = startSupervisor(launch, [...primaryArgs, primary, settings], { ipc: true });
      let report: Report | undefined;
      supervisor.child.on('message', (message) => (report = message as Report));
      const replaceAll = async () => supervisor.child.send('replace');
      return {
        supervisor,
        serving: (gone) =>
          supervisor.whileRunning('the workers to listen', () =>
            report?.workers.some((pid) => gone.includes(pid)) ? undefined : report,
          ),
        reload: replaceAll,
        refork: replaceAll,
        sharing: () => [],
      };
    },
  };
}

/** The control. */
export const cluster = underPrimary('node:cluster');
