// A run in which declarations count that are not in the package.json yet.
import { wrap } from '../../internals/wrap.js';
import { trySafeActs } from '../../packages/safe-acts.js';
import type { RunPlan } from '../messages.js';

/** How near to 0 or to 1. */
const MARGIN = 1 / 64;

/**
 * Call it before the watch begins. A choice among a few, such as `Math.random() < 0.5`, would often be the same in two
 * runs. So the first draw of each declared act is near one end of the range, where it might have been anyway.
 */
export function beginTrial({ safeActs, extreme }: NonNullable<RunPlan['trial']>): void {
  let isFirstDraw = false;
  trySafeActs(safeActs, ({ kind }) => (isFirstDraw = kind === 'random'));
  wrap(Math, 'random', (random) => {
    const number = random() as number;
    if (!isFirstDraw) return number;
    isFirstDraw = false;
    return number * MARGIN + (extreme === 'low' ? 0 : 1 - 1.5 * MARGIN);
  });
}
