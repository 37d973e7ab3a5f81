// Makes molds, and reports the loss of the one that is in use.
import { EventEmitter } from 'node:events';
import type { ServeOptions } from '../options.js';
import { sentence } from '../../text.js';
import { startFailure, timeoutFailure } from './failures.js';
import { FirstRun } from './first-run.js';
import type { Log } from './output/log.js';
import type { Pool } from './pool.js';
import type { Launcher } from './processes/launcher.js';
import { Mold, type Generation } from './processes/mold.js';
import type { ProgramProcess } from './processes/program-process.js';
import type { Worker } from './processes/worker.js';
import type { Spare } from './spare-keeper.js';

export class Molds extends EventEmitter<{ lost: [] }> {
  /** Those that have not exited. */
  readonly all = new Map<ProgramProcess, Mold>();
  /** Those that are loading. */
  readonly firstRuns = new Set<FirstRun>();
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

  /** The sockets of `keys` stay open while the mold lives, even if it was stopped before it listened. */
  add(proc: ProgramProcess, keys: Iterable<string> = []): Mold {
    const mold = new Mold(proc);
    proc.workerId = undefined;
    for (const key of keys) proc.keys.add(key);
    this.all.set(proc, mold);
    proc.once('exit', () => {
      this.all.delete(proc);
      if (mold !== this.#pool.current?.mold || proc.readyAt === undefined || mold.isRetired) return;
      const { pid } = proc;
      this.#log.error('mold-died', sentence(`The mold (pid ${pid}) ${proc.describeExit()}`), { pid });
      this.emit('lost');
    });
    return mold;
  }

  firstRunFor(generation: Generation, slot: number): FirstRun {
    return new FirstRun(generation, slot, this.#launcher, this.#pool, this);
  }

  firstRunOf(proc: ProgramProcess): FirstRun | undefined {
    for (const firstRun of this.firstRuns) if (firstRun.process === proc) return firstRun;
    return undefined;
  }

  /** For the copy that a first run has forked. `fd` is its channel. */
  adopt(firstRun: ProgramProcess, fd: number | undefined): Mold {
    return this.add(this.#launcher.adopt(firstRun, fd), firstRun.keys);
  }

  /** Has a mold fork a fresh one, which preloads the modules in a worker's memfd payload. */
  async refresh({ process: old }: Mold, payload: number): Promise<Mold> {
    const mold = this.add(this.#launcher.fork(old, { type: 'refresh' }), old.keys);
    mold.process.send({ type: 'modules' }, payload);
    await this.awaitStart(mold.process);
    return mold;
  }

  /** Has a worker fork a mold. If forced, it cuts connections that outlast a drain. */
  async promote(worker: Worker, force: boolean): Promise<Mold> {
    worker.promote();
    const mold = this.add(this.#launcher.fork(worker.process, { type: 'promote', force }));
    try {
      await this.awaitStart(mold.process, mold.process.ready, worker.process, this.#options.drainTimeout);
      return mold;
    } finally {
      this.#pool.resume(worker);
    }
  }

  /** Has the spare fork a mold, which is then the same as the one that the spare came from. */
  async restore({ process: parent, mold: old }: Spare): Promise<Mold> {
    const mold = this.add(this.#launcher.fork(parent, { type: 'promote', force: false }), old.process.keys);
    mold.inputs = old.inputs;
    await this.awaitStart(mold.process, mold.process.ready, parent);
    return mold;
  }

  /** The mold exits after the last worker of its release. */
  retire(mold: Mold): void {
    const workers = [...this.#pool.workers].map((worker) => worker.process);
    void mold.retire(workers.filter(({ release }) => release === mold.process.release));
  }

  /** Throws unless `started` resolves with true in time. A `parent` that has not forked by then is killed too. */
  async awaitStart(proc: ProgramProcess, started = proc.ready, parent?: ProgramProcess, extraMs = 0) {
    const timer = setTimeout(() => {
      proc.failure ??= timeoutFailure(this.#options, proc);
      if (proc.pid === undefined) parent?.kill();
      proc.abort();
    }, this.#options.startTimeout + extraMs);
    const hasStarted = await started;
    clearTimeout(timer);
    if (!hasStarted) throw startFailure(proc, this.#options);
  }
}
