import { registry } from './registry.js';
import type { Repair } from './repair.js';

let builtInRepairs: readonly Repair[] | undefined;

/** Importing src/repairs/index.ts does this. Whatever forks must import it. */
export function setBuiltInRepairs(repairs: readonly Repair[]): void {
  builtInRepairs = repairs;
}

/** In the parent alone, and at once: `process.emitWarning` waits for a tick, which may never come. */
const skipWarning: Repair = {
  name: 'skip-warning',
  parent() {
    if (registry().hasToldOfSkips) return;
    registry().hasToldOfSkips = true;
    const message =
      `FORKALL_SKIP_REPAIRS=${process.env.FORKALL_SKIP_REPAIRS} switches off repairs that make a fork safe. ` +
      'Children may repeat ids or lose data. Unset it outside tests.';
    process.emit(
      'warning',
      Object.assign(new Error(message), { name: 'Warning', code: 'FORKALL_SKIP_REPAIRS' }),
    );
  },
};

/** Tests switch repairs off by name, to show what each prevents. */
export function isSkipped(name: string, skipped = process.env.FORKALL_SKIP_REPAIRS): boolean {
  return skipped !== undefined && skipped.split(',').includes(name);
}

/** The repairs of this thread, in order. */
export function activeRepairs(skipped = process.env.FORKALL_SKIP_REPAIRS): Repair[] {
  if (builtInRepairs === undefined) throw new Error('The built-in repairs have not been imported.');
  const all = [...builtInRepairs, ...registry().repairs];
  if (!skipped) return all;
  const withPackages = !isSkipped('packages', skipped);
  const kept = all.filter(({ name, ofPackage }) => !isSkipped(name, skipped) && (withPackages || !ofPackage));
  return [...kept, skipWarning];
}
