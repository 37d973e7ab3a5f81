import type { Repair } from '../../fork/repair.js';
import { heapAddon } from '../../native/heap-addon.js';

/** randomBytes, keys and TLS. A Worker reseeds too, as it may run before the main thread has. */
export const openssl: Repair = {
  name: 'openssl',
  prepare: () => heapAddon().checkOpenssl(),
  child: () => heapAddon().reseedOpenssl(),
};
