// Brings in new generations. Whatever goes wrong with a new one, the old one goes on serving.
import { setTimeout as sleep } from 'node:timers/promises';
import type { ServeOptions } from '../options.js';
import { readEnvironment } from './host/env-files.js';
import { startFailure, stoppingError } from './failures.js';
import type { Molds } from './molds.js';
import type { Pool } from './pool.js';
import type { Member } from './processes/member.js';
import type { Generation, Release } from './processes/worker.js';
import { checkNotLarger, chooseWarmWorker } from './refork.js';

export type MoldSource = 'spare' | 'worker' | 'files';

export class Generations {
  readonly #options: ServeOptions;
  readonly #pool: Pool;
  readonly #molds: Molds;
  #stopped = false;
  #lastNumber = 0;

  constructor(options: ServeOptions, pool: Pool, molds: Molds) {
    this.#options = options;
    this.#pool = pool;
    this.#molds = molds;
  }

  /** Loads the program anew, with the env files as they are now. */
  async load(): Promise<void> {
    this.#checkRunning();
    const release: Release = { env: readEnvironment(this.#options.envFiles), reforks: 0 };
    await this.#bringIn(release, this.#options.fork ? await this.#molds.load(release) : undefined);
  }

  /** Makes a warm worker the mold. Spawned workers are simply replaced. */
  async refork(): Promise<void> {
    this.#checkRunning();
    const old = this.#pool.current;
    if (old !== undefined) old.release.reforks++;
    if (old !== undefined && !this.#options.fork) return this.#bringIn(old.release, undefined);
    const { worker, memoryInUse } = await chooseWarmWorker(this.#pool);
    this.#checkRunning();
    const mold = await this.#molds.promote(worker, true);
    try {
      await checkNotLarger(mold, memoryInUse);
    } catch (error) {
      this.#molds.discard(mold);
      throw error;
    }
    await this.#bringIn(worker.generation.release, mold);
  }

  /**
   * The spare and the workers hold the very code that is running, where the files may have changed, so they come first.
   * A worker's connections are cut only after the files have failed to load. Undefined if there is a mold again.
   */
  async replaceMold(attempt: number): Promise<MoldSource | undefined> {
    const generation = this.#pool.current;
    if (generation?.mold?.exit === undefined) return undefined;
    const adopt = async (making: Promise<Member>): Promise<boolean> => {
      const mold = await making.catch(() => undefined);
      this.#checkRunning();
      if (mold === undefined || mold.exit !== undefined) return false;
      generation.mold = mold;
      this.#pool.fill();
      return true;
    };
    const spare = this.#pool.spare.worker;
    if (spare?.pid !== undefined && (await adopt(this.#molds.restore(spare)))) return 'spare';
    const [worker] = this.#pool.serving.sort((a, b) => a.load.connections - b.load.connections);
    if (worker !== undefined && (await adopt(this.#molds.promote(worker, attempt > 0)))) return 'worker';
    // Workers of two loads would differ in their code and share no memory, so the old ones go as in a reload.
    await this.load();
    return 'files';
  }

  stop(): void {
    this.#stopped = true;
    this.#pool.switchTo(undefined);
    for (const mold of this.#molds.all.keys()) void this.#molds.dismiss(mold);
  }

  async #bringIn(release: Release, mold: Member | undefined): Promise<void> {
    this.#checkRunning();
    const old = this.#pool.current;
    const generation: Generation = { number: this.#lastNumber + 1, release, mold };
    const workers = Array.from({ length: this.#pool.size }, (_, index) =>
      this.#pool.start(generation, index + 1),
    );
    const members = mold === undefined ? workers : [...workers, mold];
    const death = Promise.race(members.map((member) => member.exited));
    // With nothing to fall back on, there is no trial: each worker serves as soon as it can.
    const trial = Promise.all(workers.map((worker) => worker.ready)).then(
      () => old && sleep(this.#options.minUptime),
    );
    if (old === undefined) this.#pool.switchTo(generation);
    await Promise.race([trial, death]);

    this.#checkRunning();
    // At the first start, a worker that was ready and then died is the pool's to replace.
    const failed = members.find((member) => member.exit && (old || member.readyAt === undefined));
    if (failed !== undefined) {
      if (old === undefined) this.#pool.switchTo(undefined);
      for (const worker of workers) this.#pool.retire(worker);
      this.#end(generation, old);
      throw startFailure(failed);
    }
    this.#lastNumber++;
    if (old === undefined) return;
    this.#pool.switchTo(generation);
    this.#end(old, generation);
  }

  #end({ mold, release }: Generation, survivor: Generation | undefined): void {
    if (mold === undefined) return;
    if (release === survivor?.release) this.#molds.discard(mold);
    else void this.#molds.dismiss(mold);
  }

  #checkRunning(): void {
    if (this.#stopped) throw stoppingError();
  }
}
