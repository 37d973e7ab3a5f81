import { invalidType, outOfRange } from '../../errors.js';
import type { ForkPlan } from '../../fork/repair.js';
import { checkDuration } from '../../validate.js';
import { Watcher } from './watcher.js';

/** A first delay may be negative, as `deadline - now` is when the deadline has passed. @internal */
export function checkDelay(name: string, value: unknown): void {
  if (typeof value !== 'number') throw invalidType(name, 'a number of milliseconds', value);
  if (!(value > -Infinity)) throw outOfRange(name, 'a number of milliseconds', value);
}

export class TimerWatcher extends Watcher {
  /** On the monotonic clock while it is started, and otherwise the time that remains. @internal */
  deadline = Number.NaN;
  #repeat = 0;

  /** A change counts from the next time that it fires, or from `again()`. */
  get repeat(): number {
    return this.#repeat;
  }

  set repeat(repeat: number) {
    checkDuration('repeat', repeat);
    this.#repeat = repeat;
  }

  /** The time until it fires. Stopping keeps it, and `start()` goes on from there. */
  get remaining(): number {
    if (!this.active) return Math.max(0, this.deadline);
    this.engine.freshenClock();
    return Math.max(0, this.deadline - this.engine.clock.monotonic);
  }

  set(after: number, repeat = 0): this {
    checkDelay('after', after);
    checkDuration('repeat', repeat);
    const restart = this.pause();
    this.deadline = after;
    this.#repeat = repeat;
    return restart ? this.start() : this;
  }

  /** Makes it fire `repeat` from now, whether or not it was active; stops it if `repeat` is 0. */
  again(repeat?: number): this {
    const { engine } = this;
    engine.checkUsable();
    if (repeat !== undefined) this.repeat = repeat;
    if (this.#repeat === 0) return this.stop();
    engine.pending.remove(this);
    if (!this.active) {
      this.deadline = this.#repeat;
      return this.start();
    }
    engine.freshenClock();
    this.deadline = engine.clock.monotonic + this.#repeat;
    engine.schedule.timers.update(this);
    engine.changed();
    return this;
  }

  /** Moves on from a deadline that has passed. @internal */
  expire(): boolean {
    if (this.#repeat === 0) {
      this.stop();
    } else {
      this.deadline = Math.max(this.deadline + this.#repeat, this.engine.clock.monotonic);
      this.engine.schedule.timers.update(this);
    }
    return true;
  }

  /** @internal */
  protected join(): void {
    this.engine.freshenClock();
    this.deadline += this.engine.clock.monotonic;
    this.engine.schedule.timers.add(this);
  }

  /** @internal */
  protected leave(): void {
    this.engine.schedule.timers.remove(this);
    this.engine.freshenClock();
    this.deadline -= this.engine.clock.monotonic;
  }

  /** @internal */
  override inherited(plan: ForkPlan): void {
    if (plan.timers === 'drop') this.stop();
  }
}
