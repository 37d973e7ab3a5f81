// The time that a mold or a spare has stood still is no part of a worker's life.
import { performance } from 'node:perf_hooks';
import { postponeLoopStart } from '../../internals/loop-start.js';
import { forkAddon } from '../../native/fork-addon.js';

/** For how long the event loop had been active when the program last ran, in milliseconds. */
let activeAtPause: number | undefined;

const active = (): number => performance.eventLoopUtilization().active;

export function pauseAge(): void {
  activeAtPause ??= active();
}

export function startAge(): void {
  forkAddon().restartUptime();
  // Not from zero, or it would be less than an earlier reading.
  postponeLoopStart(active() - (activeAtPause ?? 0));
  activeAtPause = undefined;
}
