import './index.js';
import { HookRun, runSync } from '../fork/hook-run.js';
import type { ForkPlan } from '../fork/repair.js';
import { repairChild } from '../fork/repair-child.js';
import { activeRepairs } from '../fork/repairs.js';

/** Runs in each carried Worker of a new child, before any other JavaScript of that thread. */
export function repairWorker(plan: ForkPlan, skipped: string): void {
  repairChild(activeRepairs(skipped), plan);
  runSync(new HookRun().child());
}
