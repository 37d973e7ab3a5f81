// Starts the workers of a new generation and moves the traffic to them, or goes back to the old generation.
import type { ServeOptions } from '../options.js';
import { startFailure, wasKilled } from './failures.js';
import type { Pool } from './pool.js';
import type { Generation } from './processes/mold.js';
import type { Worker } from './processes/worker.js';

export type ReloadMode = Exclude<ServeOptions['reloadMode'], 'auto'>;

/** A process that is killed from outside while it loads at the first start is tried so many times in all. */
export const MAX_TRIES = 3;

/** With an old generation, the new one is on trial: its workers stand by at first, and none of them may exit. */
export class Rollout {
  readonly #options: ServeOptions;
  readonly #pool: Pool;
  readonly #generation: Generation;
  readonly #old: Generation | undefined;
  readonly #checkRunning: () => void;
  /** Also those that have exited. */
  readonly #workers: Worker[] = [];
  readonly #onAdd = (worker: Worker) => worker.generation === this.#generation && this.#workers.push(worker);

  /** Make it before the generation has a worker, and call `close` in the end. `checkRunning` throws after a stop. */
  constructor(options: ServeOptions, pool: Pool, generation: Generation, checkRunning: () => void) {
    this.#options = options;
    this.#pool = pool;
    this.#generation = generation;
    this.#old = pool.current;
    this.#checkRunning = checkRunning;
    generation.slotLimit = 1;
    pool.on('add', this.#onAdd);
  }

  close(): void {
    this.#pool.off('add', this.#onAdd);
    this.#generation.slotLimit = undefined;
  }

  /** Resolves when the generation can be made the current one. Without an old one, it is that from the start. */
  async run(mode: ReloadMode): Promise<void> {
    if (this.#old !== undefined && mode === 'rolling') return this.#roll();
    // The first worker may migrate a database after it has listened.
    if (this.#options.readyUrl !== undefined) await this.#start(1);
    await this.#start(Infinity);
    if (this.#old !== undefined) await this.#until(() => false, this.#options.minUptime);
  }

  /** Gives each slot back to the old generation, one at a time. */
  async goBack(): Promise<void> {
    const pool = this.#pool;
    if (pool.current === this.#generation) pool.switchTo(undefined);
    const workers = pool.workersOf(this.#generation);
    const serving = workers.filter(({ state }) => state === 'serving');
    for (const worker of workers) if (!serving.includes(worker)) pool.retire(worker);
    pool.fill();
    const { startTimeout, drainTimeout } = this.#options;
    let isPatient = true;
    for (const worker of serving) {
      if (worker.slot > pool.size) pool.retire(worker);
      else pool.replace(worker);
      // Where the old generation starts no worker, each of the new serves on until it does.
      if (isPatient)
        isPatient = await pool.until(() => !pool.workers.has(worker), startTimeout + drainTimeout);
    }
  }

  /** An old worker has exited before the next new one starts. */
  async #roll(): Promise<void> {
    const pool = this.#pool;
    const { minUptime } = this.#options;
    for (let slot = 1; slot <= pool.size; slot++) {
      await this.#start(slot);
      await this.#until(() => false, minUptime);
      const old = () => pool.workersOf(this.#old!).filter((worker) => worker.slot === slot);
      for (const worker of pool.workersOf(this.#generation))
        if (worker.state === 'standby') pool.activate(worker);
      for (const worker of old()) pool.retire(worker);
      await this.#until(() => old().length === 0);
    }
    // The last one has yet to show that it survives requests.
    await this.#until(() => false, minUptime);
  }

  /** Resolves when each of the first slots has had a worker that was ready. */
  async #start(slots: number): Promise<void> {
    const [pool, generation] = [this.#pool, this.#generation];
    const wanted = Math.min(slots, pool.size);
    generation.slotLimit = slots;
    if (this.#old !== undefined) pool.startMissing(generation);
    else if (pool.current === generation) pool.fill();
    else pool.switchTo(generation);
    await generation.renewal;
    await this.#until(() => {
      // At the first start, a mold that dies is replaced once the start is over.
      if (generation.mold?.process.exit !== undefined) return true;
      const ready = new Set(
        this.#workers.filter(({ process }) => process.readyAt !== undefined).map(({ slot }) => slot),
      );
      const isStarting = pool.workersOf(generation).some(({ state }) => state === 'starting');
      return ready.size >= Math.min(wanted, pool.size) && (this.#old === undefined || !isStarting);
    });
  }

  /** Throws as soon as the generation has failed. */
  async #until(check: () => boolean, timeoutMs?: number): Promise<void> {
    await this.#pool.until(() => (this.#checkRunning(), this.#checkAlive(), check()), timeoutMs);
  }

  #checkAlive(): void {
    const isTrial = this.#old !== undefined;
    const { mold, release } = this.#generation;
    const exited = this.#workers.filter(({ process, fallback, origin }) => {
      // One that turned out to load once has made way for a second load.
      if (origin === 'first-run' && release.knowsForks !== undefined) return false;
      return process.exit !== undefined && fallback === undefined;
    });
    // At the first start, a worker that was ready and then died is the pool's to replace. So is one that was killed.
    const unready = exited.filter(
      ({ process, slot }) => process.readyAt === undefined && slot <= this.#pool.size,
    );
    const isOutOfTries = ({ slot }: Worker) =>
      unready.filter((other) => other.slot === slot).length >= MAX_TRIES;
    const worker = isTrial ? exited[0] : unready.find((one) => !wasKilled(one.process) || isOutOfTries(one));
    if (worker === undefined) {
      if (isTrial && mold?.process.exit !== undefined) throw startFailure(mold.process, this.#options);
      return;
    }
    const error = startFailure(worker.process, this.#options);
    const first = this.#workers.find(({ origin }) => origin === 'first-run');
    if (first?.process.readyAt !== undefined && worker.process.readyAt === undefined) {
      error.message += ' The first worker did start: if the program counts on loading once, use --share all.';
    }
    throw error;
  }
}
