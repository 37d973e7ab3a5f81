import { registry } from '../../fork/registry.js';
import type { Repair } from '../../fork/repair.js';
import { forkAddon } from '../../native/fork-addon.js';
import { heapAddon } from '../../native/heap-addon.js';

/** This version reseeds each generator whose pid, noted at its last seeding, is not the current one. */
const comparesPids = process.versions.openssl?.startsWith('3.') === true;

/**
 * randomBytes, keys and TLS. OpenSSL's own check misses a child that has an ancestor's pid, by reuse or in another PID
 * namespace. A Worker does not know the ancestors, and may run before the main thread has: it always reseeds.
 */
export const openssl: Repair = {
  name: 'openssl',
  prepare(plan) {
    heapAddon().checkOpenssl();
    registry().forkers.add(plan.parentPid);
  },
  safeInParent: true,
  child() {
    const { forkers } = registry();
    if (!comparesPids || forkers.size === 0 || forkers.has(forkAddon().pid())) heapAddon().reseedOpenssl();
  },
};
