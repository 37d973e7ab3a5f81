// Makes molds, and ends those that are no longer needed.
import { EventEmitter } from 'node:events';
import type { ServeOptions } from '../options.js';
import { sentence } from '../text.js';
import { startFailure, timeoutFailure } from './failures.js';
import type { Log } from './output/log.js';
import type { Pool } from './pool.js';
import type { Launcher } from './processes/launcher.js';
import { Member } from './processes/member.js';
import type { Release, Worker } from './processes/worker.js';

/** For the program's exit handlers. */
const EXIT_GRACE = 5000;

export class Molds extends EventEmitter<{ lost: [] }> {
  /** Those that have not ended. */
  readonly all = new Map<Member, Release>();
  readonly #dismissed = new WeakSet<Member>();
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

  /** Loads the program from its files. */
  load(release: Release): Promise<Member> {
    const mold = this.#create(release);
    mold.on('message', (message) => {
      if (message.type !== 'finding') return;
      const { kind, severity, subject, advice } = message.finding;
      this.#log[severity === 'error' ? 'error' : 'warn']('finding', sentence(subject), {
        kind,
        detail: advice,
      });
    });
    this.#launcher.spawn(mold, release.env);
    return this.#whenReady(mold, this.#options.startTimeout);
  }

  /** Has a worker fork a mold. If forced, the worker gives up its slot, and cuts connections that outlast a drain. */
  async promote(worker: Worker, force: boolean): Promise<Member> {
    const mold = this.#create(worker.generation.release);
    worker.state = 'promoting';
    if (force) this.#pool.replace(worker);
    this.#launcher.fork(mold, worker, { type: 'promote', force });
    try {
      return await this.#whenReady(mold, this.#options.drainTimeout + this.#options.startTimeout, worker);
    } finally {
      if (worker.outgoing) this.#pool.retire(worker);
      else if (worker.state === 'promoting') this.#pool.activate(worker);
      this.#pool.fill();
    }
  }

  /** Has the spare fork a mold, which is then the same as the one that the spare came from. */
  restore(spare: Worker): Promise<Member> {
    const mold = this.#create(spare.generation.release);
    this.#launcher.fork(mold, spare, { type: 'promote', force: false });
    return this.#whenReady(mold, this.#options.startTimeout, spare);
  }

  /** Ends a mold whose release goes on in another. The program's exit handlers must not run yet. */
  discard(mold: Member): void {
    this.#dismissed.add(mold);
    mold.kill();
  }

  /** Ends a mold after the last worker of its release, so that the program's exit handlers can clean up. */
  async dismiss(mold: Member): Promise<void> {
    const release = this.all.get(mold);
    if (release === undefined || this.#dismissed.has(mold)) return;
    this.#dismissed.add(mold);
    if (mold.readyAt === undefined) return mold.kill();
    const workers = [...this.#pool.workers].filter((worker) => worker.generation.release === release);
    // A worker that the mold has not forked by now is stuck behind one of the program's hooks.
    if (workers.some((worker) => worker.pid === undefined)) mold.killAfter(EXIT_GRACE);
    await Promise.all(workers.map((worker) => worker.exited));
    mold.send({ type: 'exit' });
    mold.killAfter(EXIT_GRACE);
  }

  #create(release: Release): Member {
    const mold = new Member();
    this.all.set(mold, release);
    mold.once('exit', () => {
      this.all.delete(mold);
      if (mold !== this.#pool.current?.mold || this.#dismissed.has(mold)) return;
      this.#log.error('mold-died', sentence(`The mold (pid ${mold.pid}) ${mold.describeEnd()}`), {
        pid: mold.pid,
      });
      this.emit('lost');
    });
    return mold;
  }

  async #whenReady(mold: Member, limit: number, parent?: Worker): Promise<Member> {
    const timer = setTimeout(() => {
      mold.failure ??= timeoutFailure(this.#options);
      if (mold.pid === undefined) parent?.kill();
      mold.kill();
    }, limit);
    const ready = await mold.ready;
    clearTimeout(timer);
    if (!ready) throw startFailure(mold);
    return mold;
  }
}
