import type { Sharing } from '../../../loading/sharing.js';
import type { MoldFacts } from '../../messages.js';
import type { ProgramProcess, Release } from './program-process.js';

/** For the program's exit handlers. */
const EXIT_GRACE = 5000;

/** A mold and the workers forked from it. Spawned workers have no mold. */
export interface Generation {
  readonly number: number;
  readonly release: Release;
  mold?: Mold;
  /** Undefined while the program loads, when it is not known whether there will be a mold. */
  sharing?: Sharing;
  /** Whether a fork of its mold has ever become ready. */
  hasForked?: boolean;
}

export class Mold {
  readonly process: ProgramProcess;
  /** From its 'ready' message. */
  facts: MoldFacts | undefined;
  #isRetired = false;

  constructor(proc: ProgramProcess) {
    this.process = proc;
  }

  get canFork(): boolean {
    return this.process.readyAt !== undefined && this.process.exit === undefined;
  }

  /** Whether its exit is expected. */
  get isRetired(): boolean {
    return this.#isRetired;
  }

  /** For a mold whose release goes on in another: the program's exit handlers must not run yet. */
  discard(): void {
    this.#isRetired = true;
    this.process.abort();
  }

  /** Has it exit after `workers`, which are all of its release, so that the program's exit handlers can clean up. */
  async retire(workers: readonly ProgramProcess[]): Promise<void> {
    if (this.#isRetired) return;
    if (!this.canFork) return this.discard();
    this.#isRetired = true;
    // A worker that it has not forked by now is stuck behind one of the program's hooks.
    if (workers.some(({ pid }) => pid === undefined)) this.process.killAfter(EXIT_GRACE);
    await Promise.all(workers.map(({ exited }) => exited));
    for (const removal of this.process.release.removals.values())
      this.process.send({ type: 'remove', removal });
    this.process.send({ type: 'exit' });
    this.process.killAfter(EXIT_GRACE);
  }
}
