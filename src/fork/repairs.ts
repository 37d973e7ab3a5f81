import { builtInRepairs } from '../repairs/index.js';
import { registry } from './registry.js';
import type { Repair } from './repair.js';

/** Tests switch repairs off by name, to show what each prevents. */
export function isSkipped(name: string, skipped = process.env.FORKALL_SKIP_REPAIRS): boolean {
  return skipped !== undefined && skipped.split(',').includes(name);
}

/** The repairs of this thread, in order. */
export function activeRepairs(skipped = process.env.FORKALL_SKIP_REPAIRS): Repair[] {
  const all = [...builtInRepairs, ...registry().repairs];
  return skipped ? all.filter((repair) => !isSkipped(repair.name, skipped)) : all;
}
