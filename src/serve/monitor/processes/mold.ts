import { readMemfdPayload } from '../../../ipc/memfd-payload.js';
import type { Inputs } from '../../../loading/inputs.js';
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
  /** While it is rolled out or stopped, it has workers in so many slots at most. */
  slotLimit?: number;
  /** Set while a stale mold is being replaced, which the workers that are needed wait for. */
  renewal?: Promise<void>;
}

export class Mold {
  readonly process: ProgramProcess;
  /** From its 'ready' message. */
  facts: MoldFacts | undefined;
  inputs: Inputs | undefined;
  /** Whether a file of its data had changed when a worker was needed. */
  isStale = false;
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

  /** `payload` holds its inputs, unless it is a copy of a mold whose inputs it was given. */
  onReady(facts: MoldFacts | undefined, payload: number | undefined): void {
    if (payload !== undefined) this.inputs = readMemfdPayload<Inputs>(payload);
    if (this.inputs !== undefined) return void (this.facts = facts);
    // The kernel drops a descriptor that finds no room. A mold that cannot be checked must not be used.
    this.process.failure ??= {
      code: 'EMFILE',
      message: 'the monitor had no descriptor free for its list of files',
    };
    this.process.kill();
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
