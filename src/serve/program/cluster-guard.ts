import cluster from 'node:cluster';
import { tellMonitor } from './link.js';

/** Each of our workers would believe itself a primary, and start workers of its own. */
export function refuseCluster(): void {
  cluster.fork = () => {
    const message =
      'The program calls cluster.fork(), but forkall serve starts the workers itself. ' +
      'Serve the file that its workers run, or skip its primary branch.';
    tellMonitor({ type: 'crashed', failure: { code: 'ERR_SERVE_CLUSTER', message } });
    process.exit(1);
  };
}
