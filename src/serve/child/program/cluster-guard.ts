// To node:cluster, each of our workers is a primary.
import type { Cluster } from 'node:cluster';
import { wrap } from '../../../internals/wrap.js';
import { callStack, describeSite, isNodes, isOurs } from '../../../loading/sites.js';
import { installedFolderOf } from '../../../packages/installed.js';
import { clip } from '../../messages.js';
import { launch, tellMonitor } from './link.js';

/** Each check takes a stack trace, and a package may ask for every request. */
const MAX_CHECKS = 200;

export function guardCluster(cluster: Cluster): void {
  wrap(cluster, 'fork', () => {
    const message =
      'The program calls cluster.fork(), but forkall serve starts the workers itself. Run it unchanged with ' +
      '"node --import forkall/cluster", or serve the file that its workers run.';
    tellMonitor({ type: 'crashed', failure: { code: 'ERR_SERVE_CLUSTER', message } });
    process.exit(1);
  });
  for (const name of ['isPrimary', 'isMaster', 'isWorker'] as const) warnOfFirstRead(cluster, name);
}

/** A job behind such a test would run in every worker, or in none. */
function warnOfFirstRead(cluster: Cluster, name: string): void {
  const before = Object.getOwnPropertyDescriptor(cluster, name);
  const value: unknown = before?.value;
  let checks = 0;
  const restore = (to: unknown) =>
    Object.defineProperty(cluster, name, { value: to, writable: true, enumerable: Boolean(before) });
  const get = (): unknown => {
    const stack = callStack(undefined, get);
    const [reader] = stack;
    const isProgram =
      reader !== undefined &&
      !isNodes(reader) &&
      !isOurs(reader) &&
      installedFolderOf(reader.file) === undefined;
    if (isProgram || ++checks === MAX_CHECKS) restore(value);
    if (!isProgram) return value;
    tellMonitor({
      type: 'finding',
      finding: {
        kind: 'cluster-role',
        severity: 'warning',
        subject: clip(
          `${describeSite(stack)} reads cluster.${name}, which is ${String(value)} in every worker`,
        ),
        advice: `To run a job in one worker, test process.env.${launch.pm2Variables ? "NODE_APP_INSTANCE === '0'" : "FORKALL_WORKER_ID === '1'"}. For an id, read cluster.worker.id.`,
      },
    });
    return value;
  };
  Object.defineProperty(cluster, name, { get, set: restore, configurable: true });
}
