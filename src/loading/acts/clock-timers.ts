// Finds timers and deadlines for a moment on the clock. They were worked out from the time, and are wrong for a worker
// that goes on later.
import { readFileSync } from 'node:fs';
import { orElse } from '../../errors.js';
import {
  callbackOf,
  delayOf,
  isCleared,
  isOver,
  isProgramCallback,
  repeats,
  type Timer,
} from '../../internals/timers.js';
import { isOwnSource } from '../bundles.js';
import { describeLine, type Origin } from '../sites.js';
import { now, type Clock } from './clock.js';
import type { PrivateAct } from './act.js';

/** People write delays in whole tenths of a second. Any other long delay has been computed. */
const ROUND = 100;

/** The time in a comparison, as opposed to a stamp, or a duration for the log. */
const COMPARES =
  /Date\.now\(\)(\s*-\s*[\w$]+\)?)?\s*[<>]|[^=][<>]=?\s*Date\.now\(\)|[\w$]\s*-\s*Date\.now\(\)/;

const MAX_TIMERS = 5000;

interface ClockTimer {
  readonly timer: Timer;
  readonly act: PrivateAct;
  /** The time of the reading on which its delay may rest. */
  readonly reading: number;
  /** Its callback may compare the time with a moment that was worked out earlier. */
  readonly polls: boolean;
}

export class ClockTimers {
  readonly #clock: Clock;
  readonly #timers: ClockTimer[] = [];

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** For each new timer. `judge` gives the act that it would be, unless that is safe. */
  noteTimer(timer: Timer, origin: Origin, judge: () => PrivateAct | undefined): void {
    const delay = delayOf(timer);
    if (delay <= 1 || this.#timers.length > MAX_TIMERS || !isProgramCallback(callbackOf(timer))) return;
    const reading = this.#clock.earliestKnownTo(
      origin.stack,
      delay > ROUND && delay % ROUND ? 'ever' : 'recently',
    );
    const act = reading === undefined ? undefined : judge();
    if (act === undefined) return;
    this.#timers.push({
      timer,
      reading: reading!,
      polls: compares(origin.actor?.file) || COMPARES.test(sourceOf(callbackOf(timer))),
      act: { ...act, affectsEarlierCode: true },
    });
  }

  /** A timer that is still to fire. */
  pending(): PrivateAct | undefined {
    return this.#timers.find(isPending)?.act;
  }

  /** The function that this returns names what has rested on a reading from before this call. */
  remember(): () => PrivateAct | undefined {
    const moment = now();
    const past = new Set(this.#timers.filter((entry) => !isPending(entry)));
    const readers = [...this.#clock.ownReaders];
    return () => {
      const [, frame] =
        readers.find(([file, last]) => this.#clock.ownReaders.get(file) !== last && compares(file)) ?? [];
      if (frame)
        return {
          kind: 'timer',
          what: 'worked out a deadline',
          site: { actor: describeLine(frame) },
          affectsEarlierCode: true,
        };
      return this.#timers.find((entry) => entry.reading <= moment && !past.has(entry) && hasMattered(entry))
        ?.act;
    };
  }
}

/** Any other interval that does not keep the process alive is housekeeping, which may run at any time. */
function hasMattered({ timer, polls }: ClockTimer): boolean {
  return !isCleared(timer) && (!repeats(timer) || timer.hasRef() || polls);
}

const isPending = (entry: ClockTimer): boolean => hasMattered(entry) && !isOver(entry.timer);

const sourceOf = (callback: unknown): string => Function.prototype.toString.call(callback);

/** Whether a file of the program's own holds the time against a moment or a limit. */
function compares(file: string | undefined): boolean {
  return orElse(
    () => file !== undefined && isOwnSource(file) && COMPARES.test(readFileSync(file, 'latin1')),
    true,
  );
}
