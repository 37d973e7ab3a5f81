// Importing this is all that it takes: from then on, cluster.fork() gives forked workers where it can.
import { isMainThread } from 'node:worker_threads';
import { interceptSpawns } from '../internals/spawn.js';
import { ID_VARIABLE } from './messages.js';
import { startWorker } from './primary/start-worker.js';

// A process may hold several copies of the package.
const KEY = Symbol.for('forkall.cluster');

// Beneath cluster.fork, so that it does not matter who has kept or wrapped that function.
if (isMainThread && !(KEY in process)) {
  Object.defineProperty(process, KEY, { value: true });
  interceptSpawns(ID_VARIABLE, startWorker);
}

/** What the diagnostics channel 'forkall.cluster' carries, once for each worker. */
export interface WorkerStart {
  /** As `worker.id`. */
  readonly id: number;
  readonly pid: number | undefined;
  /** False if the worker was spawned. */
  readonly forked: boolean;
  /** What the worker shares, or why it shares nothing. */
  readonly message: string;
}
