// The time that a mold or a spare has stood still is no part of a worker's life.
import { performance } from 'node:perf_hooks';
import { postponeLoopStart, postponeTimeOrigin } from '../../internals/milestones.js';
import { forkAddon } from '../../native/fork-addon.js';

/** For how long the event loop had been active when the program last ran, in milliseconds. */
let activeAtPause: number | undefined;

/** The reading of `performance.now()` from which a fork goes on. */
let pausedAt: number | undefined;

const active = (): number => performance.eventLoopUtilization().active;

export function pauseAge(): void {
  activeAtPause ??= active();
}

/** Not for a program that loads once, which may keep the time origin. */
export function pausePerformanceClock(): void {
  pausedAt ??= performance.now();
}

/** Call it before any more of the program runs. No reading is below one from before the pause. */
export function resumePerformanceClock(): void {
  if (pausedAt === undefined) return;
  postponeTimeOrigin(performance.now() - pausedAt);
  pausedAt = undefined;
}

export function startAge(): void {
  forkAddon().restartUptime();
  resumePerformanceClock();
  // Not from zero, or it would be less than an earlier reading.
  postponeLoopStart(active() - (activeAtPause ?? 0));
  activeAtPause = undefined;
}
