import { forkAddon } from '../native/fork-addon.js';
import { canFork } from '../native/load.js';

const id = canFork ? new Float64Array(forkAddon().idMemory) : Float64Array.of(1);

/**
 * A positive integer that names this process. It differs from that of every ancestor and sibling, even where pids
 * repeat, and is the same on all threads. Costs one memory read.
 */
export function forkId(): number {
  const known = id[0]!;
  return known === 0 ? forkAddon().claimId() : known;
}
