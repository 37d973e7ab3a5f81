// Brings in new generations. Whatever goes wrong with a new one, the old one goes on serving.
import { closeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { sharingNothing, type Sharing } from '../../loading/sharing.js';
import { unsupportedReason } from '../../native/load.js';
import { PRIVATE_STATE, toFailure } from '../messages.js';
import type { ServeOptions } from '../options.js';
import { isCrashLoop } from './backoff.js';
import { startFailure, stoppingError } from './failures.js';
import type { Molds } from './molds.js';
import type { Log } from './output/log.js';
import type { Pool } from './pool.js';
import type { ProgramProcess } from './processes/program-process.js';
import { Worker, type Generation, type Release } from './processes/worker.js';
import { checkNotLarger, chooseWarmWorker, listModulesOf } from './refork.js';

export type MoldSource = 'spare' | 'worker' | 'files';

export class Generations {
  readonly #options: ServeOptions;
  readonly #pool: Pool;
  readonly #molds: Molds;
  readonly #log: Log;
  #stopped = false;
  #lastNumber = 0;

  constructor(options: ServeOptions, pool: Pool, molds: Molds, log: Log) {
    this.#options = options;
    this.#pool = pool;
    this.#molds = molds;
    this.#log = log;
    pool.on('unforkable', (generation, reason) => this.#spawnFromNowOn(generation, reason));
  }

  /** Loads the program anew, with the env files as they are now. */
  async load(attempt = 1): Promise<void> {
    this.#checkRunning();
    const release: Release = {
      env: this.#options.readEnvironment(),
      reforks: 0,
      removals: new Map(),
    };
    const generation = this.#next(release);
    const skipped = release.env.FORKALL_SKIP_REPAIRS;
    if (skipped && this.#options.fork) {
      const message = `FORKALL_SKIP_REPAIRS switches off "${skipped}". It is meant for tests: unset it, or workers may lose data.`;
      this.#log.warn('repairs-skipped', message, { skipped });
    }
    if (!this.#options.fork) {
      generation.sharing = sharingNothing(unsupportedReason ?? '--no-fork is set');
      return this.#rollOut(generation);
    }
    try {
      await this.#rollOut(generation, () => this.#loadFirst(generation));
    } catch (error) {
      const first = generation.firstWorker;
      // The first worker serves before it has left a mold. If it dies by then, only another load can replace it.
      const mayRetry = first !== undefined && diedAfterReady(first) && !isCrashLoop(first, attempt);
      if (!mayRetry || this.#pool.current !== undefined) throw error;
      await this.load(attempt + 1);
    }
  }

  /** Replaces the workers with forks of a mold that holds more. Spawned workers are simply replaced. */
  async refork(): Promise<void> {
    this.#checkRunning();
    const old = this.#pool.current;
    if (old !== undefined) old.release.reforks++;
    if (old !== undefined && old.mold === undefined)
      return this.#rollOut(this.#next(old.release, undefined, old.sharing));
    const { worker, memoryInUse } = await chooseWarmWorker(this.#pool);
    const { privateState, payload } = await listModulesOf(worker);
    let mold: ProgramProcess;
    try {
      this.#checkRunning();
      const outcome = privateState ?? (await this.#warmMold(worker, memoryInUse));
      mold = typeof outcome === 'string' ? await this.#freshMold(worker, outcome, payload) : outcome;
    } finally {
      if (payload !== undefined) closeSync(payload);
    }
    await this.#rollOut(this.#next(worker.generation.release, mold));
  }

  /**
   * The spare and the workers hold the very code that is running, where the files may have changed, so they come first.
   * A worker's connections are cut only after the files have failed to load. Returns 'files' if the caller must
   * reload, and undefined if there is a mold already.
   */
  async replaceMold(attempt: number): Promise<MoldSource | undefined> {
    const generation = this.#pool.current;
    if (generation?.mold?.exit === undefined) return undefined;
    const adopt = async (making: Promise<ProgramProcess>): Promise<boolean> => {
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
    if (worker !== undefined) {
      const { privateState, payload } = await listModulesOf(worker);
      if (payload !== undefined) closeSync(payload);
      // In the 2nd, 5th, 17th... attempt: where forks keep failing, cutting connections gains nothing.
      const mayCut = Number.isInteger(Math.log2(attempt) / 2);
      // What the workers have published to each other is in no file.
      const { sharesData = false } = generation.mold.facts ?? {};
      const mayFork = (privateState === undefined || sharesData) && worker.state === 'serving';
      if (mayFork && (await adopt(this.#molds.promote(worker, mayCut, sharesData)))) return 'worker';
    }
    return 'files';
  }

  stop(): void {
    this.#stopped = true;
    this.#pool.switchTo(undefined);
    for (const mold of this.#molds.all.keys()) void this.#molds.retire(mold);
  }

  #next(release: Release, mold?: ProgramProcess, sharing?: Sharing): Generation {
    return { number: this.#lastNumber + 1, release, mold, sharing: mold?.facts?.sharing ?? sharing };
  }

  /** The first run ends its set-up before any other worker begins its own. */
  async #loadFirst(generation: Generation): Promise<void> {
    await this.#molds.load(generation, (worker) => {
      generation.firstWorker = this.#pool.add(worker);
      if (this.#pool.current === undefined) this.#pool.switchTo(generation);
    });
    this.#checkRunning();
    const { mold } = generation;
    try {
      if (mold !== undefined) generation.sharing = (await this.#molds.whenReady(mold)).facts!.sharing;
    } catch {
      this.#spawnFromNowOn(generation, `the mold ${mold!.describeEnd()}`);
    }
  }

  /** Gives what the worker has done, if that has turned out to be private after all. */
  async #warmMold(worker: Worker, memoryInUse: number): Promise<ProgramProcess | string> {
    let mold: ProgramProcess | undefined;
    try {
      await this.#pool.vacate(worker);
      this.#checkRunning();
      mold = await this.#molds.promote(worker, true);
      await checkNotLarger(mold, memoryInUse);
      return mold;
    } catch (error) {
      if (mold !== undefined) this.#molds.discard(mold);
      if (toFailure(error).code === PRIVATE_STATE) return 'did something private in its last requests';
      throw error;
    }
  }

  async #freshMold(
    worker: Worker,
    privateState: string,
    payload: number | undefined,
  ): Promise<ProgramProcess> {
    const old = worker.generation.mold!;
    if (old.exit !== undefined) throw startFailure(old);
    const mold = payload === undefined ? old : await this.#molds.refresh(old, payload).catch(() => old);
    const source =
      mold === old ? 'the same mold' : 'a fresh mold, which has preloaded what the workers have loaded';
    this.#log.info(
      'refork-fresh',
      `${worker.name} ${privateState}, so the new workers come from ${source}.`,
      {
        ...worker.logFields,
      },
    );
    return mold;
  }

  #spawnFromNowOn(generation: Generation, reason: string): void {
    const { mold } = generation;
    if (mold === undefined || this.#stopped) return;
    generation.mold = undefined;
    generation.sharing = sharingNothing(reason);
    // It ends as usual, after the release's last worker.
    void this.#molds.retire(mold);
    if (generation.number <= this.#lastNumber) this.#logSharing(generation);
  }

  /** `prepare` gives the generation its mold, and may start its first worker. */
  async #rollOut(generation: Generation, prepare?: () => Promise<void>): Promise<void> {
    this.#checkRunning();
    const old = this.#pool.current;
    try {
      await prepare?.();
      this.#checkRunning();
      await this.#startWorkers(generation, old !== undefined);
    } catch (error) {
      if (this.#pool.current === generation) this.#pool.switchTo(undefined);
      for (const worker of this.#workersOf(generation)) this.#pool.retire(worker);
      this.#end(generation, old);
      throw error;
    }
    this.#lastNumber++;
    this.#logSharing(generation);
    if (old === undefined) return;
    this.#pool.switchTo(generation);
    this.#end(old, generation);
  }

  /** With nothing to fall back on, there is no trial: each worker serves as soon as it can. */
  async #startWorkers(generation: Generation, isTrial: boolean): Promise<void> {
    const first = generation.firstWorker;
    if (!isTrial) this.#pool.switchTo(generation);
    else for (let slot = first ? 2 : 1; slot <= this.#pool.size; slot++) this.#pool.start(generation, slot);
    const workers = [...new Set([...this.#workersOf(generation), ...(first && isTrial ? [first] : [])])];
    const withFallback = (event: 'ready' | 'exited') => async (worker: Worker) => {
      await worker[event];
      await worker.fallback?.[event];
    };
    const trial = Promise.all(workers.map(withFallback('ready'))).then(() =>
      isTrial ? sleep(this.#options.minUptime) : undefined,
    );
    const { mold } = generation;
    const moldEnd = mold?.exited.then(async () => generation.mold === mold || (await trial));
    await Promise.race([trial, moldEnd ?? trial, ...workers.map(withFallback('exited'))]);

    this.#checkRunning();
    // At the first start, a worker that was ready and then died is the pool's to replace.
    const failed = [...workers.map((worker) => worker.fallback ?? worker), generation.mold].find(
      (member) => member?.exit && (isTrial || member.readyAt === undefined),
    );
    if (failed === undefined) return;
    const error = startFailure(failed);
    if (first !== undefined && failed instanceof Worker && failed !== first && failed.readyAt === undefined) {
      error.message += ' The first worker did start: if the program counts on loading once, use --share all.';
    }
    throw error;
  }

  #logSharing({ sharing, number }: Generation): void {
    if (sharing === undefined || !this.#options.fork) return;
    const { message, losesSecret, ...fields } = sharing;
    const level = losesSecret || fields.mode === 'spawned' ? 'warn' : 'info';
    this.#log[level]('sharing', message, { ...fields, generation: number });
  }

  #workersOf(generation: Generation): Worker[] {
    return [...this.#pool.workers].filter((worker) => worker.generation === generation);
  }

  #end({ mold, release }: Generation, survivor: Generation | undefined): void {
    if (mold === undefined || mold === survivor?.mold) return;
    if (release === survivor?.release) this.#molds.discard(mold);
    else void this.#molds.retire(mold);
  }

  #checkRunning(): void {
    if (this.#stopped) throw stoppingError();
  }
}

function diedAfterReady({ readyAt, exit, failure }: Worker): boolean {
  return readyAt !== undefined && exit !== undefined && failure?.code !== 'ERR_SERVE_START_TIMEOUT';
}
