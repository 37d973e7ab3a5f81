import { abandonChild } from './abandon.js';
import type { ForkPlan, Repair } from './repair.js';

const compiled = new WeakSet<Repair>();

function rethrow(_step: string, error: unknown): never {
  throw error;
}

/** Runs the `child` steps. An indexed loop, as iterators are more code for a new child to touch. */
export function repairChild(repairs: readonly Repair[], plan: ForkPlan, onError = abandonChild): void {
  for (let i = 0; i < repairs.length; i++) {
    try {
      repairs[i]!.child?.(plan);
    } catch (error) {
      onError(`the repair of ${repairs[i]!.name}`, error);
    }
  }
}

/** In the parent. See Repair.safeInParent. */
export function compileInParent(repairs: readonly Repair[], plan: ForkPlan): void {
  const fresh = repairs.filter((repair) => repair.safeInParent && !compiled.has(repair));
  repairChild(fresh, plan, rethrow);
  for (const repair of fresh) compiled.add(repair);
}
