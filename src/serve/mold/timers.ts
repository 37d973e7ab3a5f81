// For the moments at which a mold's event loop does turn, and for timers that fall due while it stands still.
import { programTimers } from '../../internals/timers.js';

type Callback = (...args: unknown[]) => void;

interface PrivateTimer {
  /** Null once the timer is cleared. */
  _onTimeout: Callback | null;
  _idleStart: number;
  _idleTimeout: number;
  refresh(): void;
}

const frozen = new Map<PrivateTimer, Callback | null>();

function postpone(this: PrivateTimer): void {
  this.refresh();
}

/** Until `thawTimers`, the program's present timers start over when they fall due, in place of running. */
export function freezeTimers(): void {
  for (const timer of programTimers() as unknown as PrivateTimer[]) {
    if (timer._onTimeout === postpone || timer._onTimeout === null) continue;
    frozen.set(timer, timer._onTimeout);
    timer._onTimeout = postpone;
  }
}

/**
 * A timer keeps its time if that is still to come. Else it starts over, as in a newly spawned worker: a worker
 * forked at noon must not run at once the job that was meant for midnight.
 */
export function thawTimers(): void {
  if (frozen.size === 0) return;
  const probe = setTimeout(postpone, 1);
  const now = (probe as unknown as PrivateTimer)._idleStart;
  clearTimeout(probe);
  for (const [timer, callback] of frozen) {
    if (timer._onTimeout !== postpone) continue;
    timer._onTimeout = callback;
    if (timer._idleStart + timer._idleTimeout <= now) timer.refresh();
  }
  frozen.clear();
}
