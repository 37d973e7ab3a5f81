// Rolls out new generations. Whatever goes wrong with a new one, the old one goes on serving.
import { closeSync } from 'node:fs';
import { sharingNothing, type Sharing } from '../../loading/sharing.js';
import { unsupportedReason } from '../../native/load.js';
import type { ServeOptions } from '../options.js';
import { isCrashLoop } from './backoff.js';
import { failedProcess, startFailure, stoppingError, wasKilled } from './failures.js';
import type { FirstRun } from './first-run.js';
import type { Molds } from './molds.js';
import type { Log } from './output/log.js';
import type { Pool } from './pool.js';
import type { Generation, Mold } from './processes/mold.js';
import type { Release } from './processes/program-process.js';
import type { Worker } from './processes/worker.js';
import { checkNotLarger, chooseWarmWorker } from './refork.js';
import { MAX_TRIES, Rollout, type ReloadMode } from './rollout.js';
import { resolveLinks, StaleMolds } from './stale-molds.js';

export type MoldSource = 'spare' | 'worker' | 'files';

export class Generations {
  /** The one that is being rolled out. */
  incoming: Generation | undefined;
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
    pool.staleMolds = new StaleMolds(options, pool, molds, log);
    pool.staleMolds.on('sharing', (generation) => this.#logSharing(generation));
    pool.on('unforkable', (generation, reason) => this.#spawnFromNowOn(generation, reason));
  }

  /** Loads the program anew, with the env files as they are now. */
  async load(mode: ReloadMode, attempt = 1): Promise<void> {
    this.#checkRunning();
    const env = this.#options.readEnvironment();
    const links = resolveLinks(this.#options);
    const release: Release = { env, links, staleBy: new Map(), reforks: 0, removals: new Map() };
    const generation = this.#next(release);
    const skipped = release.env.FORKALL_SKIP_REPAIRS;
    if (skipped && this.#options.fork) {
      const message = `FORKALL_SKIP_REPAIRS switches off "${skipped}". It is meant for tests: unset it, or workers may lose data.`;
      this.#log.warn('repairs-skipped', message, { skipped });
    }
    if (!this.#options.fork) {
      generation.sharing = sharingNothing(unsupportedReason ?? '--no-fork is set');
      return this.#rollOut(generation, mode);
    }
    const firstRun = this.#molds.firstRunFor(generation, 1);
    try {
      await this.#rollOut(generation, mode, firstRun);
    } catch (error) {
      const first = firstRun.worker;
      // The first worker serves before there is a mold. If it dies by then, only another load can replace it.
      const hasCrashed = first !== undefined && diedAfterReady(first) && !isCrashLoop(first, attempt);
      const isKilled =
        failedProcess(error) === firstRun.process && wasKilled(firstRun.process) && attempt < MAX_TRIES;
      if (!(hasCrashed || isKilled) || this.#pool.current !== undefined || this.#stopped) throw error;
      if (first === undefined) {
        const { pid } = firstRun.process!;
        const message = `The program (pid ${pid}) was killed by SIGKILL while it loaded, and is loaded again.`;
        this.#log.error('worker-died', message, {
          pid,
          worker: 1,
          status: null,
          signal: 'SIGKILL',
          delay: 0,
        });
      }
      await this.load(mode, attempt + 1);
    }
  }

  /** Replaces the workers with forks of a mold that holds more. Spawned workers are simply replaced. */
  async refork(mode: ReloadMode): Promise<void> {
    await this.#pool.current?.renewal;
    this.#checkRunning();
    const old = this.#pool.current;
    if (old !== undefined) old.release.reforks++;
    if (old !== undefined && old.mold === undefined)
      return this.#rollOut(this.#next(old.release, undefined, old.sharing), mode);
    // The first of the new workers then loads the program, and leaves a new mold.
    if (old !== undefined && this.#pool.staleMolds.isStale(old))
      return this.#rollOut(this.#next(old.release, old.mold), mode);
    const { worker, memoryInUse } = await chooseWarmWorker(this.#pool);
    this.#checkRunning();
    const mold = worker.mold?.facts?.loadsOnce
      ? await this.#warmMold(worker, memoryInUse)
      : await this.#freshMold(worker);
    await this.#rollOut(this.#next(worker.generation.release, mold), mode);
  }

  /**
   * The spare and the workers hold the code that is running, and the files may have changed, so the files come last.
   * A worker is forked only if the program loads once, and its connections are cut only after the files have failed to
   * load. Returns 'files' if the caller must reload, and undefined if there is a mold already.
   */
  async replaceMold(attempt: number): Promise<MoldSource | undefined> {
    const generation = this.#pool.current;
    const isReplaced = async (): Promise<boolean> => {
      await generation?.renewal;
      this.#checkRunning();
      return generation?.mold?.process.exit === undefined;
    };
    if ((await isReplaced()) || generation === undefined) return undefined;
    const adopt = async (making: Promise<Mold>): Promise<boolean> => {
      const mold = await making.catch(() => undefined);
      if (await isReplaced()) mold?.discard();
      if (!mold?.canFork || mold.isRetired) return false;
      generation.mold = mold;
      this.#pool.fill();
      return true;
    };
    const { spare } = this.#pool.spareKeeper;
    if (spare?.process.pid !== undefined && (await adopt(this.#molds.restore(spare)))) return 'spare';
    const [worker] = this.#pool.servingCurrent.sort((a, b) => a.load.connections - b.load.connections);
    // In the 2nd, 5th, 17th... attempt: where forks keep failing, cutting connections gains nothing.
    const mayCut = Number.isInteger(Math.log2(attempt) / 2);
    if (worker?.mold?.facts?.loadsOnce && (await adopt(this.#molds.promote(worker, mayCut)))) return 'worker';
    return (await isReplaced()) ? undefined : 'files';
  }

  stop(): void {
    this.#stopped = true;
    this.#pool.stop();
    for (const firstRun of this.#molds.firstRuns) firstRun.cancel();
    for (const mold of this.#molds.all.values()) this.#molds.retire(mold);
  }

  #next(release: Release, mold?: Mold, sharing?: Sharing): Generation {
    return { number: this.#lastNumber + 1, release, mold, sharing: mold?.facts?.sharing ?? sharing };
  }

  async #warmMold(worker: Worker, memoryInUse: number): Promise<Mold> {
    let mold: Mold | undefined;
    try {
      await this.#pool.vacate(worker);
      this.#checkRunning();
      mold = await this.#molds.promote(worker, true);
      await checkNotLarger(mold, memoryInUse);
      return mold;
    } catch (error) {
      mold?.discard();
      throw error;
    }
  }

  /** A worker that has served may hold anything, so only its list of modules is used. */
  async #freshMold(worker: Worker): Promise<Mold> {
    const payload = await worker.listModules(this.#options.startTimeout);
    try {
      this.#checkRunning();
      const old = worker.generation.mold!;
      if (!old.canFork) throw startFailure(old.process, this.#options);
      const mold = payload === undefined ? old : await this.#molds.refresh(old, payload).catch(() => old);
      const message =
        mold !== old
          ? `The new workers come from a fresh mold, which has preloaded what ${worker.name} has loaded.`
          : `${worker.name} ${payload === undefined ? 'did not answer with its modules' : 'has modules that could not be preloaded'}, so the new workers come from the same mold.`;
      this.#log.info('refork-fresh', message, worker.logFields);
      return mold;
    } finally {
      if (payload !== undefined) closeSync(payload);
    }
  }

  #spawnFromNowOn(generation: Generation, reason: string): void {
    const { mold } = generation;
    if (mold === undefined || this.#stopped) return;
    generation.mold = undefined;
    generation.sharing = sharingNothing(reason);
    this.#molds.retire(mold);
    this.#logSharing(generation);
  }

  async #rollOut(generation: Generation, mode: ReloadMode, firstRun?: FirstRun): Promise<void> {
    this.#checkRunning();
    const old = this.#pool.current;
    const rollout = new Rollout(this.#options, this.#pool, generation, () => this.#checkRunning());
    this.incoming = generation;
    try {
      if (old !== undefined && mode === 'restart') await this.#stopWorkers(old, generation);
      // No other worker starts until the first run has loaded and the mold is ready.
      if (firstRun !== undefined) Object.assign(generation, await firstRun.run());
      this.#checkRunning();
      await rollout.run(mode);
    } catch (error) {
      if (old !== undefined && old.release !== generation.release) old.release.hasOutlivedReload = true;
      const wentBack = rollout.goBack();
      this.#endMold(generation, old);
      await wentBack;
      if (old !== undefined && mode === 'restart') await this.#startAgain(old, generation);
      throw error;
    } finally {
      rollout.close();
      this.incoming = undefined;
    }
    this.#lastNumber++;
    this.#logSharing(generation);
    if (old === undefined) return this.#pool.fill();
    this.#pool.switchTo(generation);
    this.#endMold(old, generation);
  }

  /** The mold stays, to go back to, unless it may hold a lock itself: open, or as a file that it has yet to remove. */
  async #stopWorkers(old: Generation, next: Generation): Promise<void> {
    old.slotLimit = 0;
    await old.renewal;
    this.#pool.fill();
    await this.#untilGone(old);
    const { mold, release } = old;
    if (
      mold !== undefined &&
      release !== next.release &&
      (mold.facts?.loadsOnce || release.removals.size > 0)
    ) {
      this.#molds.retire(mold);
      await mold.process.exited;
    }
    this.#checkRunning();
  }

  async #startAgain(old: Generation, failed: Generation): Promise<void> {
    await this.#untilGone(failed);
    if (failed.mold !== old.mold) await failed.mold?.process.exited;
    old.slotLimit = undefined;
    this.#pool.fill();
    if (old.mold?.isRetired) this.#molds.emit('lost');
    else
      await this.#pool.until(
        () => this.#stopped || this.#pool.serving.length > 0 || old.mold?.process.exit !== undefined,
        this.#options.startTimeout,
      );
  }

  async #untilGone(generation: Generation): Promise<void> {
    for (const worker of this.#pool.workersOf(generation)) this.#pool.retire(worker);
    await this.#pool.until(() => this.#pool.workersOf(generation).length === 0);
  }

  /** Not before the generation has been rolled out. */
  #logSharing({ sharing, number }: Generation): void {
    if (sharing === undefined || !this.#options.fork || number > this.#lastNumber) return;
    const { message, losesSecret, ...fields } = sharing;
    const level = losesSecret || fields.mode === 'spawned' ? 'warn' : 'info';
    this.#log[level]('sharing', message, { ...fields, generation: number });
  }

  #endMold(generation: Generation, survivor: Generation | undefined): void {
    const { mold, release } = generation;
    for (const firstRun of this.#molds.firstRuns) if (firstRun.generation === generation) firstRun.cancel();
    if (mold === undefined || mold === survivor?.mold) return;
    if (release === survivor?.release) mold.discard();
    else this.#molds.retire(mold);
  }

  #checkRunning(): void {
    if (this.#stopped) throw stoppingError();
  }
}

function diedAfterReady({ process: { readyAt, exit, failure } }: Worker): boolean {
  return readyAt !== undefined && exit !== undefined && failure?.code !== 'ERR_SERVE_START_TIMEOUT';
}
