import { builtInRepairs } from '../repairs/index.js';
import { registry } from './registry.js';
import type { Repair } from './repair.js';

/** The repairs of this thread, in order. Tests leave some out by name, to show what each prevents. */
export function activeRepairs(skipped = process.env.FORKALL_SKIP_REPAIRS): Repair[] {
  const all = [...builtInRepairs, ...registry().repairs];
  return skipped ? all.filter((repair) => !skipped.split(',').includes(repair.name)) : all;
}
