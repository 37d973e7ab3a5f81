// Makes molds, and ends those that are no longer needed.
import { EventEmitter } from 'node:events';
import type { ServeOptions } from '../options.js';
import { sentence } from '../../text.js';
import { startFailure, timeoutFailure } from './failures.js';
import type { Log } from './output/log.js';
import type { Pool } from './pool.js';
import type { Launcher } from './processes/launcher.js';
import { ProgramProcess, NEVER_RAN } from './processes/program-process.js';
import { Worker, type Generation, type Release } from './processes/worker.js';

/** For the program's exit handlers. */
const EXIT_GRACE = 5000;

export class Molds extends EventEmitter<{ lost: [] }> {
  /** Those that have not ended. */
  readonly all = new Map<ProgramProcess, Release>();
  readonly #retired = new WeakSet<ProgramProcess>();
  readonly #options: ServeOptions;
  readonly #launcher: Launcher;
  readonly #pool: Pool;
  readonly #log: Log;

  constructor(options: ServeOptions, launcher: Launcher, pool: Pool, log: Log) {
    super();
    this.#options = options;
    this.#launcher = launcher;
    this.#pool = pool;
    this.#log = log;
  }

  /**
   * Loads the program from its files, in a process that turns out to be the mold or worker 1. Resolves when it has
   * loaded. In the second case `onWorker` is called as soon as that is known, and the generation has a mold that is
   * still to become ready, or none.
   */
  async load(generation: Generation, onWorker: (first: Worker) => void): Promise<void> {
    const first = new Worker(1, generation);
    const copy = new ProgramProcess();
    this.#track(first, generation.release);
    const becomeWorker = (): void => {
      if (!this.all.delete(first)) return;
      generation.mold = copy;
      if (!this.#retired.has(first)) onWorker(first);
    };
    const loaded = new Promise<boolean>((resolve) => {
      first.once('exit', () => resolve(false));
      first.on('message', (message) => {
        if (message.type === 'is-worker' || message.type === 'mold-follows' || message.type === 'no-mold')
          becomeWorker();
        if (message.type === 'ready' && message.mold) generation.mold = first;
        else if (message.type === 'mold-follows') this.#adopt(copy, first);
        else if (message.type === 'no-mold')
          Object.assign(generation, { mold: undefined, sharing: message.sharing });
        else return;
        resolve(true);
      });
    });
    this.#launcher.spawn(first, generation.release.env);
    await this.#inTime(first, loaded, this.#options.startTimeout);
  }

  /** For a mold that `load` has left to preload its libraries. */
  whenReady(mold: ProgramProcess): Promise<ProgramProcess> {
    return this.#whenReady(mold, this.#options.startTimeout);
  }

  /** Has a mold fork a fresh one, which preloads the modules in a worker's memfd payload. */
  refresh(old: ProgramProcess, payload: number): Promise<ProgramProcess> {
    const mold = this.#create(this.all.get(old)!);
    for (const key of old.keys) mold.keys.add(key);
    this.#launcher.fork(mold, old, { type: 'refresh' });
    mold.send({ type: 'modules' }, payload);
    return this.whenReady(mold);
  }

  /** Has a worker fork a mold. If forced, it cuts connections that outlast a drain. One that has been relieved then ends. */
  async promote(worker: Worker, force: boolean, always = false): Promise<ProgramProcess> {
    const mold = this.#create(worker.generation.release);
    worker.state = 'promoting';
    this.#launcher.fork(mold, worker, { type: 'promote', force, always });
    try {
      return await this.#whenReady(mold, this.#options.drainTimeout + this.#options.startTimeout, worker);
    } finally {
      this.#pool.takeBack(worker);
      this.#pool.fill();
    }
  }

  /** Has the spare fork a mold, which is then the same as the one that the spare came from. */
  restore(spare: Worker): Promise<ProgramProcess> {
    const mold = this.#create(spare.generation.release);
    for (const key of spare.mold!.keys) mold.keys.add(key);
    this.#launcher.fork(mold, spare, { type: 'promote', force: false });
    return this.#whenReady(mold, this.#options.startTimeout, spare);
  }

  /** Ends a mold whose release goes on in another. The program's exit handlers must not run yet. */
  discard(mold: ProgramProcess): void {
    this.#retired.add(mold);
    end(mold);
  }

  /** Ends a mold after the last worker of its release, so that the program's exit handlers can clean up. */
  async retire(mold: ProgramProcess): Promise<void> {
    const release = this.all.get(mold);
    if (release === undefined || this.#retired.has(mold)) return;
    this.#retired.add(mold);
    if (mold.readyAt === undefined) return end(mold);
    const workers = [...this.#pool.workers].filter((worker) => worker.generation.release === release);
    // A worker that the mold has not forked by now is stuck behind one of the program's hooks.
    if (workers.some((worker) => worker.pid === undefined)) mold.killAfter(EXIT_GRACE);
    await Promise.all(workers.map((worker) => worker.exited));
    // A mold that has loaded once runs the program's own handlers.
    if (!mold.facts!.loadsOnce)
      for (const removal of release.removals.values()) mold.send({ type: 'remove', removal });
    mold.send({ type: 'exit' });
    mold.killAfter(EXIT_GRACE);
  }

  /** The sockets stay open for as long as the mold lives, although it has stopped before it listened. */
  #adopt(copy: ProgramProcess, first: Worker): void {
    this.#track(copy, first.generation.release);
    for (const key of first.keys) copy.keys.add(key);
    const fd = first.takeDescriptor();
    if (fd === undefined) copy.ended(NEVER_RAN);
    else this.#launcher.adopt(copy, first, fd);
  }

  #create(release: Release): ProgramProcess {
    return this.#track(new ProgramProcess(), release);
  }

  #track(mold: ProgramProcess, release: Release): ProgramProcess {
    this.all.set(mold, release);
    mold.once('exit', () => {
      this.all.delete(mold);
      if (mold !== this.#pool.current?.mold || mold.readyAt === undefined || this.#retired.has(mold)) return;
      this.#log.error('mold-died', sentence(`The mold (pid ${mold.pid}) ${mold.describeEnd()}`), {
        pid: mold.pid,
      });
      this.emit('lost');
    });
    return mold;
  }

  async #whenReady(mold: ProgramProcess, limit: number, parent?: Worker): Promise<ProgramProcess> {
    await this.#inTime(mold, mold.ready, limit, parent);
    return mold;
  }

  async #inTime(
    member: ProgramProcess,
    succeeds: Promise<boolean>,
    limit: number,
    parent?: Worker,
  ): Promise<void> {
    const timer = setTimeout(() => {
      member.failure ??= timeoutFailure(this.#options);
      if (member.pid === undefined) parent?.kill();
      end(member);
    }, limit);
    const succeeded = await succeeds;
    clearTimeout(timer);
    if (!succeeded) throw startFailure(member);
  }
}

/** A mold that is preloading has told no pid yet. It ends when it finds its channel closed. */
function end(mold: ProgramProcess): void {
  mold.kill();
  if (mold.pid === undefined) mold.ended(NEVER_RAN);
}
