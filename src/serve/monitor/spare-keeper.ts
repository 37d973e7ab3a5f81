// Keeps one worker forked ahead of time, so that a dead one is replaced without a fork.
import { retryDelay, STABLE_AFTER } from './backoff.js';
import type { Launcher } from './processes/launcher.js';
import type { Generation, Mold } from './processes/mold.js';
import type { ProgramProcess } from './processes/program-process.js';
import { Worker } from './processes/worker.js';

/** The workers that have just started need the CPU first. */
const FORK_DELAY = 1000;
const MAX_DELAY = 60_000;

/** A fork of `mold` that blocks on its channel, as a mold does, until it is woken as a worker. */
export interface Spare {
  readonly process: ProgramProcess;
  readonly generation: Generation;
  readonly mold: Mold;
}

export class SpareKeeper {
  spare: Spare | undefined;
  readonly #launcher: Launcher;
  readonly #isStale: (generation: Generation) => boolean;
  /** A mold declines if the program has atFork hooks: they must know the worker's id, and may start work. */
  readonly #declined = new WeakSet<Mold>();
  /** Spares in a row that could not be forked, or exited soon. */
  #failures = 0;
  #generation: Generation | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(launcher: Launcher, isStale: (generation: Generation) => boolean) {
    this.#isStale = isStale;
    this.#launcher = launcher;
  }

  /** Ensures that there will be a spare of this generation, and none of another. */
  keepFor(generation: Generation | undefined): void {
    if (generation !== this.#generation) this.#failures = 0;
    this.#generation = generation;
    if (this.spare?.generation === generation) return;
    this.drop();
    if (generation?.mold !== undefined)
      this.#timer = setTimeout(() => this.#fork(), retryDelay(this.#failures, FORK_DELAY, MAX_DELAY));
  }

  /** There is none until the next `keepFor`. */
  drop(): void {
    this.spare?.process.kill();
    this.spare = undefined;
    clearTimeout(this.#timer);
  }

  /** Turns the spare, if there is one, into the worker of a slot. */
  wake(slot: number): Worker | undefined {
    const { spare } = this;
    if (spare?.process.pid === undefined) return undefined;
    const identity = this.#launcher.identityFor(slot);
    if (!spare.process.trySend({ type: 'wake', identity })) return undefined;
    spare.process.assume(identity);
    spare.process.keepRunningUntil(() => spare.process.readyAt !== undefined);
    this.spare = undefined;
    return new Worker(spare.process, spare.generation, slot, 'spare', spare.mold);
  }

  #fork(): void {
    const generation = this.#generation;
    if (!generation?.mold?.canFork || this.#declined.has(generation.mold)) return;
    // A new mold is made only for a worker.
    if (generation.renewal !== undefined || this.#isStale(generation)) return;
    const { mold } = generation;
    const proc = this.#launcher.fork(mold.process, { type: 'fork', keys: [...mold.process.keys] });
    this.spare = { process: proc, generation, mold };
    proc.once('exit', () => {
      if (this.spare?.process !== proc) return;
      this.spare = undefined;
      // A fork that fails, as for lack of memory, has a code.
      if (proc.pid === undefined && proc.failure?.code === undefined) this.#declined.add(mold);
      this.#failures = performance.now() - proc.createdAt < STABLE_AFTER ? this.#failures + 1 : 0;
      this.keepFor(this.#generation);
    });
  }
}
