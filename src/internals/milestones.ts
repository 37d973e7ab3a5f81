import { forkAddon } from '../native/fork-addon.js';
import { internalBinding } from './node.js';

interface PerformanceBinding {
  /** Nanoseconds of the monotonic clock, or -1 for what has not happened yet. */
  milestones: Float64Array;
  constants: Record<`NODE_PERFORMANCE_MILESTONE_${'LOOP_START' | 'TIME_ORIGIN_TIMESTAMP'}`, number>;
}

/** `eventLoopUtilization()` counts as active all the time since the loop's start in which it has not been polling. */
export function postponeLoopStart(ms: number): void {
  const { milestones, constants } = internalBinding<PerformanceBinding>('performance');
  const index = constants.NODE_PERFORMANCE_MILESTONE_LOOP_START;
  if (milestones[index]! > 0) milestones[index]! += ms * 1e6;
}

/** Makes it as if the process had started that much later. `timeOrigin + now()` stays the time of day. */
export function postponeTimeOrigin(ms: number): void {
  if (!forkAddon().postponeTimeOrigin(ms)) return;
  const { milestones, constants } = internalBinding<PerformanceBinding>('performance');
  for (const [index, time] of milestones.entries()) {
    const unitsPerMs = index === constants.NODE_PERFORMANCE_MILESTONE_TIME_ORIGIN_TIMESTAMP ? 1e3 : 1e6;
    if (time > 0) milestones[index] = time + ms * unitsPerMs;
  }
}
