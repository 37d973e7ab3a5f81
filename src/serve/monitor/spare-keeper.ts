// One more worker, forked ahead and standing still as the mold does, so that a dead worker is replaced without a fork.
import { retryDelay, STABLE_AFTER } from './backoff.js';
import type { Launcher } from './processes/launcher.js';
import type { ProgramProcess } from './processes/program-process.js';
import { Worker, type Generation } from './processes/worker.js';

/** The workers that have just started need the CPU first. */
const FORK_DELAY = 1000;
const MAX_DELAY = 60_000;

export class SpareKeeper {
  worker: Worker | undefined;
  readonly #launcher: Launcher;
  /** A mold declines if the program has atFork hooks: they must know the worker's id, and may start work. */
  readonly #declined = new WeakSet<ProgramProcess>();
  /** Spares in a row that could not be forked, or ended soon. */
  #failures = 0;
  #generation: Generation | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(launcher: Launcher) {
    this.#launcher = launcher;
  }

  /** Sees to it that there will be a spare of this generation, and none of another. */
  keepFor(generation: Generation | undefined): void {
    if (generation !== this.#generation) this.#failures = 0;
    this.#generation = generation;
    if (this.worker?.generation === generation) return;
    this.worker?.kill();
    this.worker = undefined;
    clearTimeout(this.#timer);
    if (generation?.mold !== undefined)
      this.#timer = setTimeout(() => this.#fork(), retryDelay(this.#failures, FORK_DELAY, MAX_DELAY));
  }

  /** Wakes the spare, if there is one, as the worker of a slot. */
  take(slot: number): Worker | undefined {
    const { worker } = this;
    if (worker?.pid === undefined || !worker.trySend({ type: 'wake', slot })) return undefined;
    this.worker = undefined;
    return Object.assign(worker, { slot, createdAt: performance.now(), wasSpare: true });
  }

  #fork(): void {
    const generation = this.#generation;
    const mold = generation?.mold;
    if (mold?.readyAt === undefined || mold.exit !== undefined || this.#declined.has(mold)) return;
    const worker = (this.worker = new Worker(0, generation!));
    worker.mold = mold;
    this.#launcher.fork(worker, mold, { type: 'fork', keys: [...mold.keys] });
    worker.once('exit', () => {
      if (this.worker !== worker) return;
      this.worker = undefined;
      // A fork that fails, as for lack of memory, has a code.
      if (worker.pid === undefined && worker.failure?.code === undefined) this.#declined.add(mold);
      this.#failures = performance.now() - worker.createdAt < STABLE_AFTER ? this.#failures + 1 : 0;
      this.keepFor(this.#generation);
    });
  }
}
