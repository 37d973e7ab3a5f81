import { fileURLToPath } from 'node:url';
import { ProcessGroup, type Way } from './way.ts';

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
      const group = new ProcessGroup(launch, [...primaryArgs, primary, settings], { ipc: true });
      let report: Report | undefined;
      group.leader.on('message', (message) => (report = message as Report));
      const replaceAll = async () => group.leader.send('replace');
      return {
        group,
        serving: (gone) =>
          group.until('the workers to listen', () =>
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
