import type { ForkPlan, Repair } from '../../fork/repair.js';
import { heapAddon } from '../../native/heap-addon.js';

/** Something random that JavaScript has drawn in advance. */
export interface RandomState {
  /** Finds the bytes that a child must overwrite. This runs in the parent where it can, as that is much cheaper. */
  pool?(): Uint8Array | null | undefined;
  /** Whatever else a child has to do. */
  renew?(): void;
}

/** A repair of the states that `find` lists. `find` may throw, to refuse the fork. */
export function stateRepair(name: string, find: (plan: ForkPlan) => readonly RandomState[]): Repair {
  let pools: Uint8Array[] | undefined;
  let states: readonly RandomState[] = [];

  function prepare(plan: ForkPlan): Uint8Array[] {
    states = find(plan);
    return (pools = states.map((state) => state.pool?.()).filter(wasFilled));
  }

  return {
    name,
    prepare: (plan) => prepare(plan).length > 0 || states.some((state) => state.renew),
    // Indexed loops: in a new child, each piece of V8 that runs for the first time costs page faults.
    child(plan) {
      const found = pools ?? prepare(plan);
      for (let i = 0; i < found.length; i++) heapAddon().fillWithEntropy(found[i]!);
      for (let i = 0; i < states.length; i++) states[i]!.renew?.();
    },
  };
}

/** A pool that is still all zeros will be filled before its first use, and writing to it would copy its pages. */
function wasFilled(pool: Uint8Array | null | undefined): pool is Uint8Array {
  if (!pool) return false;
  // Past its end a short pool reads as undefined, and so counts as filled.
  for (let i = 0; i < 16; i++) if (pool[i] !== 0) return true;
  return false;
}
