import { evAddon } from '../../native/ev-addon.js';

/** A smaller change of the wall clock against the monotonic one does not count as a jump. */
const LEAST_JUMP = 1000;

/** A loop's time: both clocks as of the last `update`. */
export class Clock {
  readonly #addon = evAddon();
  readonly #reading = new Float64Array(2);
  monotonic = Number.NaN;
  wall = Number.NaN;
  /** Set by a poll. The clocks are read only if something then asks for the time. */
  stale = false;
  readonly #onJump: () => void;

  constructor(onJump: () => void) {
    this.#onJump = onJump;
    this.update();
  }

  update(): void {
    const reading = this.#reading;
    this.#addon.readClocks(reading);
    let jumped = this.#readingJumps();
    if (jumped) {
      // A thread that was descheduled between the two clocks sees a jump too, but hardly twice.
      this.#addon.readClocks(reading);
      jumped = this.#readingJumps();
    }
    this.stale = false;
    this.monotonic = reading[0]!;
    this.wall = reading[1]!;
    if (jumped) this.#onJump();
  }

  #readingJumps(): boolean {
    return Math.abs(this.#reading[1]! - this.wall - (this.#reading[0]! - this.monotonic)) >= LEAST_JUMP;
  }
}
