// Connections that are kept alive, as a proxy's are, would leave a new worker idle. So busy workers give some up.
import type { Dispatcher } from '../listeners/dispatcher.js';
import type { Worker } from '../processes/worker.js';

/** A worker gives up connections if its loop is used more than this, and another's less than this part of that. */
const BUSY = 0.5;
const FAR_LESS = 0.5;

/** `uses` has each serving worker, with the use of its event loop. False if nothing has to move. */
export function balance(uses: ReadonlyMap<Worker, number>, dispatcher: Dispatcher): boolean {
  const mean = [...uses.values()].reduce((sum, use) => sum + use, 0) / uses.size;
  const least = Math.min(...uses.values());
  let released = 0;
  for (const [worker, use] of uses) {
    const { connections } = worker.load;
    const count = Math.min(Math.ceil((connections * (use - mean)) / use), connections - 1);
    if (use < BUSY || least > use * FAR_LESS || !(count > 0)) continue;
    worker.process.send({ type: 'release', count });
    released += count;
  }
  if (released > 0)
    dispatcher.prefer(
      [...uses.keys()].filter((worker) => uses.get(worker)! < mean),
      released,
    );
  return released > 0;
}
