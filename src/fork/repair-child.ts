import { abandonChild } from './abandon.js';
import type { ForkPlan, Repair } from './repair.js';

export function repairChild(repairs: readonly Repair[], plan: ForkPlan): void {
  for (const repair of repairs) {
    try {
      repair.child?.(plan);
    } catch (error) {
      abandonChild(`the repair of ${repair.name}`, error);
    }
  }
}
