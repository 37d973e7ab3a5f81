import type { Repair } from '../fork/repair.js';
import { rcuAddon } from '../native/rcu-addon.js';

const afterFork = () => rcuAddon().afterFork();

/** Protects read sections in Workers even where the main thread has never used forkall/rcu. */
export const rcuReaders: Repair = {
  name: 'rcu-readers',
  // Without room for their slots the fork goes on, and only a child that needed one ends, with an error.
  prepare: () => void rcuAddon().beforeFork(),
  parent: afterFork,
  child: afterFork,
};
