// When to refork, and which worker the next mold is modelled on.
import { codedError } from '../../errors.js';
import { showBytes } from '../../text.js';
import { readMemory } from './observe/memory.js';
import type { Pool } from './pool.js';
import type { Mold } from './processes/mold.js';
import type { Worker } from './processes/worker.js';

/** A worker this much larger than the median has leaked, or has had bad luck, and would pass that on. */
const OUTLIER = 1.5;

/** Room for the compiled code and the caches that a refork is there to share. */
const ALLOWED_GROWTH = 32 * 2 ** 20;

export function isReforkDue(pool: Pool, reforkAfter: readonly number[]): boolean {
  if (pool.current?.mold === undefined) return false;
  const threshold = reforkAfter[pool.current.release.reforks] ?? reforkAfter.at(-1)!;
  return pool.serving.some((worker) => worker.load.requests >= threshold);
}

/** The worker that has answered the most among those of a usual size, and the memory that its generation takes. */
export async function chooseWarmWorker(pool: Pool): Promise<{ worker: Worker; memoryInUse: number }> {
  const moldMemory = await readMemory(pool.current?.mold?.process.pid);
  const workers = await Promise.all(
    pool.servingCurrent.map(async (worker) => ({ worker, memory: await readMemory(worker.process.pid) })),
  );
  const sizes = workers.map(({ memory }) => memory?.private ?? 0).sort((a, b) => a - b);
  const limit = sizes[(sizes.length - 1) >> 1]! * OUTLIER;
  // A spawned worker can neither fork a mold nor list its modules.
  const rank = ({ origin, load }: Worker) => (origin === 'spawn' ? -1 : load.requests);
  const [chosen] = workers
    .filter(
      ({ worker, memory }) =>
        worker.state === 'serving' && !worker.process.exit && (memory?.private ?? 0) <= limit,
    )
    .sort((a, b) => rank(b.worker) - rank(a.worker));
  if (chosen === undefined)
    throw codedError('ERR_SERVE_NO_WORKER', 'No worker is serving. Try again when one is.');
  const all = [moldMemory, ...workers.map(({ memory }) => memory)];
  return {
    worker: chosen.worker,
    memoryInUse: all.reduce((sum, memory) => sum + (memory?.heapShare ?? Infinity), 0),
  };
}

/** The new workers will share all of the mold, so it alone decides what the service takes after the refork. */
export async function checkNotLarger(mold: Mold, memoryInUse: number): Promise<void> {
  const size = (await readMemory(mold.process.pid))?.heap ?? 0;
  if (size <= memoryInUse + ALLOWED_GROWTH) return;
  throw codedError(
    'ERR_SERVE_REFORK_LARGER',
    `The new mold takes ${showBytes(size)}, more than the ${showBytes(memoryInUse)} of the whole generation that ` +
      'it would replace. Look for a leak, or reload.',
  );
}
