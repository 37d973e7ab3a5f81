import { sharingNothing, type Sharing } from '../../loading/sharing.js';
import { stoppingError } from './failures.js';
import type { Molds } from './molds.js';
import type { Pool } from './pool.js';
import type { Launcher } from './processes/launcher.js';
import type { Generation, Mold } from './processes/mold.js';
import type { ProgramProcess } from './processes/program-process.js';
import { Worker } from './processes/worker.js';

/** Without a mold, the workers have to be spawned. */
export interface Loaded {
  readonly mold?: Mold;
  readonly sharing: Sharing;
}

/** A process that loads the program to make a mold. Its messages tell whether it becomes that, or the worker of a slot. */
export class FirstRun {
  readonly generation: Generation;
  process: ProgramProcess | undefined;
  worker: Worker | undefined;
  isCancelled = false;
  readonly #slot: number;
  readonly #launcher: Launcher;
  readonly #pool: Pool;
  readonly #molds: Molds;
  #mold: Mold | undefined;
  #sharing: Sharing | undefined;
  #resolve: (hasLoaded: boolean) => void = () => {};

  constructor(generation: Generation, slot: number, launcher: Launcher, pool: Pool, molds: Molds) {
    this.generation = generation;
    this.#slot = slot;
    this.#launcher = launcher;
    this.#pool = pool;
    this.#molds = molds;
  }

  /** Resolves once the mold can fork, or there is known to be none. Throws if the program fails to load. */
  async run(): Promise<Loaded> {
    this.#molds.firstRuns.add(this);
    try {
      await this.#load();
      if (this.#mold === undefined && this.#sharing === undefined) await this.#loadAgain();
      const mold = this.#mold;
      if (mold === undefined) return { sharing: this.#sharing ?? sharingNothing('the program made no mold') };
      await this.#molds.awaitStart(mold.process).catch(() => {});
      if (this.isCancelled) throw stoppingError();
      if (mold.facts !== undefined) return { mold, sharing: mold.facts.sharing };
      return { sharing: sharingNothing(`the mold ${mold.process.describeExit()}`) };
    } finally {
      this.#molds.firstRuns.delete(this);
    }
  }

  becomeMold(): void {
    if (!this.#isUndecided) return;
    this.#mold = this.#molds.add(this.process!);
    this.#resolve(true);
  }

  /** Unless its generation is on trial, it serves as soon as it listens, even if it is still loading. */
  becomeWorker(): void {
    if (!this.#isUndecided) return;
    this.worker = this.#pool.add(new Worker(this.process!, this.generation, this.#slot, 'first-run'));
    if (this.#pool.current === undefined) this.#pool.switchTo(this.generation);
  }

  /** `fd` is the channel of its copy, which is becoming the mold. */
  onMoldFollows(fd: number | undefined): void {
    this.becomeWorker();
    this.#mold = this.#molds.adopt(this.process!, fd);
    this.#resolve(true);
  }

  onNoMold(sharing: Sharing): void {
    this.becomeWorker();
    this.#sharing = sharing;
    this.#resolve(true);
  }

  /** It had become a worker when the program turned out to load once. */
  onLoadAgain(knowsForks: string): void {
    this.generation.release.knowsForks = knowsForks;
    this.#resolve(true);
  }

  /** A process that is a worker already is left to the pool. */
  cancel(): void {
    if (this.#isUndecided) this.process?.kill();
    this.isCancelled = true;
    this.#molds.firstRuns.delete(this);
    this.#mold?.discard();
    this.#resolve(true);
  }

  get #isUndecided(): boolean {
    return this.worker === undefined && this.#mold === undefined;
  }

  async #load(keys: Iterable<string> = []): Promise<void> {
    const { release, mold } = this.generation;
    const proc = (this.process = this.#launcher.spawn(release, this.#slot, true));
    this.#pool.emit('change');
    for (const key of keys) proc.keys.add(key);
    for (const [path, times] of release.staleBy) if (times > 1) proc.send({ type: 'changing-file', path });
    proc.send({ type: 'load', secrets: mold?.facts?.secrets, knowsForks: release.knowsForks });
    const loaded = new Promise<boolean>((resolve) => {
      this.#resolve = resolve;
      proc.once('exit', () => resolve(false));
    });
    await this.#molds.awaitStart(proc, loaded);
    if (this.isCancelled) throw stoppingError();
  }

  /** The first worker may hold a job or a lock, so it drains first. Its sockets stay open. */
  async #loadAgain(): Promise<void> {
    const { process: first } = this.worker!;
    const keys = [...first.keys];
    this.#pool.retire(this.worker!);
    await first.exited;
    if (this.isCancelled) throw stoppingError();
    this.worker = undefined;
    await this.#load(keys);
  }
}
