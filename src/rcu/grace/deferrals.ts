import { Alarm } from '../alarm.js';
import type { GracePeriods } from './periods.js';
import { GraceQueue } from './queue.js';

const CAPACITY = 4096;
const BATCH_MS = 20;

/** Callbacks that are gathered for a while, to share one grace period. */
export class Deferrals {
  readonly #periods: GracePeriods;
  readonly #queue: GraceQueue;
  readonly #alarm = new Alarm(() => this.#closeBatch());
  #batch: (() => unknown)[] = [];
  #pending = 0;

  constructor(periods: GracePeriods) {
    this.#periods = periods;
    this.#queue = new GraceQueue(periods);
  }

  get isEmpty(): boolean {
    return this.#pending === 0 && this.#queue.isEmpty;
  }

  get isFull(): boolean {
    return this.#pending >= CAPACITY;
  }

  add(callback: () => unknown): void {
    this.#batch.push(callback);
    this.#pending++;
    this.#alarm.set(BATCH_MS);
  }

  /** Resolves when all that were added so far have run. */
  drain(): Promise<void> {
    this.#closeBatch();
    return this.#queue.wait(0);
  }

  drainSync(): void {
    this.#closeBatch();
    this.#periods.waitSync(this.#periods.start());
    this.#queue.runReady();
  }

  resumeInChild(keepPromises: boolean): void {
    this.#alarm.clear();
    this.#batch = [];
    this.#pending = 0;
    this.#queue.resumeInChild(keepPromises);
  }

  #closeBatch(): void {
    this.#alarm.clear();
    if (this.#batch.length === 0) return;
    const epoch = this.#periods.start();
    for (const callback of this.#batch.splice(0)) {
      this.#queue.add(epoch, () => {
        this.#pending--;
        callback();
      });
    }
  }
}
