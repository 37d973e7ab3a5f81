import type { Sharing } from '../../loading/sharing.js';
import type { Molds } from './molds.js';
import type { Pool } from './pool.js';
import type { Generation } from './processes/mold.js';
import type { ProgramProcess } from './processes/program-process.js';
import { Worker } from './processes/worker.js';

/** A release's first process, which loads the program. Its messages tell whether it becomes the mold or worker 1. */
export class FirstRun {
  readonly process: ProgramProcess;
  /** Resolves once the generation has its mold, or is known to get none. False if the process exits first. */
  readonly loaded: Promise<boolean>;
  worker: Worker | undefined;
  readonly #generation: Generation;
  readonly #pool: Pool;
  readonly #molds: Molds;
  #resolve!: (loaded: boolean) => void;
  #isUndecided = true;

  constructor(proc: ProgramProcess, generation: Generation, pool: Pool, molds: Molds) {
    this.process = proc;
    this.#generation = generation;
    this.#pool = pool;
    this.#molds = molds;
    this.loaded = new Promise((resolve) => (this.#resolve = resolve));
    proc.once('exit', () => this.#resolve(false));
  }

  becomeMold(): void {
    if (!this.#isUndecided) return;
    this.#isUndecided = false;
    this.#generation.mold = this.#molds.add(this.process);
    this.#resolve(true);
  }

  /** With no other generation, it serves as soon as it listens, even if it is still loading. */
  becomeWorker(): void {
    if (!this.#isUndecided) return;
    this.#isUndecided = false;
    this.worker = this.#pool.add(new Worker(this.process, this.#generation, 1, 'first-run'));
    if (this.#pool.current === undefined) this.#pool.switchTo(this.#generation);
  }

  /** `fd` is the channel of its copy, which is becoming the mold. */
  onMoldFollows(fd: number | undefined): void {
    this.becomeWorker();
    this.#generation.mold = this.#molds.adopt(this.process, fd);
    this.#resolve(true);
  }

  onNoMold(sharing: Sharing): void {
    this.becomeWorker();
    this.#generation.sharing = sharing;
    this.#resolve(true);
  }

  /** A process that has its role already is stopped as that role requires. */
  cancel(): void {
    if (this.#isUndecided) this.process.kill();
    this.#isUndecided = false;
  }
}
