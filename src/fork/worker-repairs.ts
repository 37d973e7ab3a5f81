import { HookRun, runSync } from './hook-run.js';
import type { ForkPlan } from './repair.js';
import { repairChild } from './repair-child.js';
import { activeRepairs } from './repairs.js';

/** Runs in each carried Worker of a new child, before any other JavaScript of that thread. */
export function repairWorker(plan: ForkPlan, skipped: string): void {
  repairChild(activeRepairs(skipped), plan);
  runSync(new HookRun().child());
}
