import { invalidType, invalidValue, outOfRange } from '../../errors.js';
import type { ForkPlan } from '../../fork/repair.js';
import { checkDuration, checkFunction, checkOptions } from '../../validate.js';
import { CUSTOM } from '../events.js';
import { Task } from './task.js';
import { Watcher } from './watcher.js';

/** Times are as in `Date.now()`. */
export interface PeriodicSchedule {
  /** Alone, when to fire once. With `interval`, any one of the times at which to fire; 0 by default. */
  at?: number | Date | undefined;
  interval?: number | undefined;
  /** Given the time, returns when to fire next, which must not be earlier. It takes the place of the other two. */
  reschedule?: ((watcher: PeriodicWatcher, now: number) => number | Date) | undefined;
}

/** Below this, adding the interval to a time of day would be lost to rounding. */
const LEAST_INTERVAL = 1 / 1024;

export class PeriodicWatcher extends Watcher {
  /** @internal */
  deadline = Number.NaN;
  #origin = 0;
  #interval = 0;
  #reschedule: PeriodicSchedule['reschedule'];

  /** When it fires next. */
  get at(): number {
    return this.deadline;
  }

  get interval(): number {
    return this.#interval;
  }

  set(schedule: PeriodicSchedule): this {
    checkOptions('schedule', schedule, ['at', 'interval', 'reschedule']);
    const { at, interval = 0, reschedule } = schedule;
    const origin = at instanceof Date ? at.getTime() : at === undefined ? 0 : at;
    checkDuration('schedule.at', origin);
    checkDuration('schedule.interval', interval);
    if (reschedule !== undefined) checkFunction('schedule.reschedule', reschedule);
    if (at === undefined && interval === 0 && reschedule === undefined) {
      throw invalidValue('schedule', 'an object with at, interval or reschedule', schedule);
    }
    if (interval > 0 && origin + interval === Infinity)
      throw outOfRange('schedule', 'finite if it repeats', schedule);
    const restart = this.pause();
    this.#origin = origin;
    this.#interval = interval === 0 ? 0 : Math.max(interval, LEAST_INTERVAL);
    this.#reschedule = reschedule;
    return restart ? this.start() : this;
  }

  /** Works out the next time afresh and starts it: for when `reschedule` would now give another answer. */
  again(): this {
    return this.stop().start();
  }

  #next(): number {
    const now = this.engine.clock.wall;
    if (this.#reschedule !== undefined) return this.#ask(this.#reschedule, now);
    const interval = this.#interval;
    if (interval === 0) return this.#origin;
    const last = this.#origin + interval * Math.floor((now - this.#origin) / interval);
    // Rounding may leave `last` on either side of now.
    return last > now ? last : Math.max(last + interval, now + LEAST_INTERVAL);
  }

  #ask(reschedule: NonNullable<PeriodicSchedule['reschedule']>, now: number): number {
    this.engine.schedule.rescheduling++;
    try {
      const answer = reschedule(this, now);
      const at = answer instanceof Date ? answer.getTime() : answer;
      if (typeof at !== 'number') throw invalidType('the result of reschedule', 'a number or a Date', answer);
      if (!(at >= now)) throw outOfRange('the result of reschedule', `${now} or later`, answer);
      return at;
    } finally {
      this.engine.schedule.rescheduling--;
    }
  }

  /** If `reschedule` fails, the watcher stops and the error is thrown as a callback's would be. @internal */
  nextOrFail(): number {
    try {
      return this.active ? this.#next() : this.deadline;
    } catch (error) {
      this.stop();
      const rethrow = new Task(this.engine, () => {
        throw error;
      });
      this.engine.pending.add(rethrow, CUSTOM);
      return this.deadline;
    }
  }

  /** Moves on from a deadline that has passed, and returns whether to fire. @internal */
  expire(): boolean {
    if (this.#reschedule === undefined && this.#interval === 0) {
      this.stop();
      return true;
    }
    this.deadline = this.nextOrFail();
    if (this.active) this.engine.schedule.periodics.update(this);
    return this.active;
  }

  /** @internal */
  protected join(): void {
    const { engine } = this;
    engine.schedule.watchForJumps();
    engine.freshenClock();
    this.deadline = this.#next();
    engine.checkUsable();
    engine.schedule.periodics.add(this);
  }

  /** @internal */
  protected leave(): void {
    this.engine.schedule.periodics.remove(this);
  }

  /** @internal */
  override inherited(plan: ForkPlan): void {
    if (plan.timers === 'drop') this.stop();
  }
}
