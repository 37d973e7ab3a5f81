import vm from 'node:vm';
import type { Repair } from '../../fork/repair.js';
import { heapAddon } from '../../native/heap-addon.js';

/** Replaces the state inside V8, not the function, so that references taken before the fork are repaired too. */
export const mathRandom: Repair = {
  name: 'math-random',
  prepare: calibrate,
  safeInParent: true,
  child() {
    calibrate();
    heapAddon().reseedMathRandom();
  },
};

function calibrate(): void {
  if (heapAddon().knowsMathRandom()) return;
  // In a new context nobody has replaced Math.random, and drawing from it disturbs no seeded sequence.
  heapAddon().calibrateMathRandom(() => vm.runInNewContext('() => Math.random()') as () => number);
}
