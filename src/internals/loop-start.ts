import { internalBinding } from './node.js';

interface PerformanceBinding {
  /** Nanoseconds of the monotonic clock, or -1 for what has not happened yet. */
  milestones: Float64Array;
  constants: { NODE_PERFORMANCE_MILESTONE_LOOP_START: number };
}

/** `eventLoopUtilization()` counts as active all the time since the loop's start in which it has not been polling. */
export function postponeLoopStart(ms: number): void {
  const { milestones, constants } = internalBinding<PerformanceBinding>('performance');
  const index = constants.NODE_PERFORMANCE_MILESTONE_LOOP_START;
  if (milestones[index]! > 0) milestones[index]! += ms * 1e6;
}
