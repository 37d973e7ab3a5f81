// For the moments at which a mold's event loop does turn, and for timers that fall due while it is stopped.
import {
  allTimers,
  callbackOf,
  delayOf,
  overdueAmong,
  programTimers,
  setCallback,
  type Timer,
  type TimerCallback,
} from '../../internals/timers.js';

const frozen = new Map<Timer, TimerCallback>();

function postpone(this: Timer): void {
  this.refresh();
}

const isFrozen = (timer: Timer): boolean => callbackOf(timer) === postpone;

/** Until `thawTimers`, the program's present timers start over when they fall due, in place of running. */
export function freezeTimers(): void {
  for (const timer of programTimers()) {
    if (isFrozen(timer)) continue;
    frozen.set(timer, callbackOf(timer));
    setCallback(timer, postpone);
  }
}

/**
 * A timer keeps its time if that is still to come. Else it starts over, as in a newly spawned worker: a worker
 * forked at noon must not run at once the job that was meant for midnight.
 */
export function thawTimers(): void {
  if (frozen.size === 0) return;
  const timers = [...frozen.keys()].filter(isFrozen);
  for (const timer of timers) setCallback(timer, frozen.get(timer)!);
  for (const timer of overdueAmong(timers)) timer.refresh();
  frozen.clear();
}

/** After we have held the program up: a time-out that has lost a tenth of its time or more starts over. */
export function restartDelayedTimers(pause: number): void {
  for (const timer of allTimers()) if (delayOf(timer) <= 10 * pause) timer.refresh();
}
