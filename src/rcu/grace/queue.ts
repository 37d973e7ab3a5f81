import { Alarm } from '../alarm.js';
import { pauseAfter, type GracePeriods } from './periods.js';

interface Entry {
  readonly number: number;
  readonly epoch: number;
  readonly run: () => unknown;
  /** Only a promise has one. */
  readonly reject: ((error: unknown) => void) | undefined;
  next: Entry | undefined;
}

/** What waits for grace periods on one thread. Entries run in order, from the event loop, which they keep alive. */
export class GraceQueue {
  readonly #periods: GracePeriods;
  readonly #alarm = new Alarm(() => this.#poll());
  #first: Entry | undefined;
  #last: Entry | undefined;
  #added = 0;
  #polls = 0;

  constructor(periods: GracePeriods) {
    this.#periods = periods;
  }

  get isEmpty(): boolean {
    return this.#first === undefined;
  }

  add(epoch: number, run: () => unknown, reject?: (error: unknown) => void): void {
    const entry: Entry = { number: this.#added++, epoch, run, reject, next: undefined };
    if (this.#last === undefined) {
      this.#first = entry;
      this.#polls = 0;
      this.#alarm.set(0);
    } else {
      this.#last.next = entry;
    }
    this.#last = entry;
  }

  /** Resolves when `epoch` has ended and the earlier entries have run. */
  wait(epoch: number): Promise<void> {
    return new Promise((resolve, reject) => this.add(epoch, resolve, reject));
  }

  /** Runs the entries whose grace period is over. A callback may fork, or add entries, which wait for the next round. */
  runReady(): void {
    const limit = this.#added;
    for (let entry = this.#first; entry !== undefined && entry.number < limit; entry = this.#first) {
      if (!this.#isReady(entry)) return;
      this.#shift();
      runCallback(entry.run);
    }
  }

  /** Callbacks are the parent's alone. Promises settle in both processes, since both go on from the same await. */
  resumeInChild(keepPromises: boolean): void {
    let entry = this.#first;
    this.#first = this.#last = undefined;
    this.#alarm.clear();
    for (; keepPromises && entry !== undefined; entry = entry.next) {
      if (entry.reject !== undefined) this.add(entry.epoch, entry.run, entry.reject);
    }
  }

  #poll(): void {
    try {
      this.runReady();
    } finally {
      if (!this.isEmpty) this.#alarm.set(pauseAfter(this.#polls++));
    }
  }

  #isReady(entry: Entry): boolean {
    try {
      return this.#periods.hasEnded(entry.epoch);
    } catch (error) {
      this.#shift();
      if (entry.reject === undefined) throw error;
      entry.reject(error);
      return false;
    }
  }

  #shift(): void {
    this.#first = this.#first?.next;
    if (this.#first === undefined) this.#last = undefined;
    this.#polls = 0;
  }
}

// What a callback throws is an uncaught exception, as from a timer, and the callbacks behind it still run.
function runCallback(callback: () => unknown): void {
  try {
    callback();
  } catch (error) {
    process.nextTick(() => {
      throw error;
    });
  }
}
