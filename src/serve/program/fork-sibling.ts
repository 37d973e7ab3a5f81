import { forkSyncWith, forkWith } from '../../fork/fork.js';
import type { Child } from '../../fork/child.js';
import { NativeChannel } from '../channel.js';
import { toFailure } from '../messages.js';
import { nativeChannel, setForkIsOurs, switchChannel, type ProgramChannel } from './link.js';

/** Enough for V8's threads to finish a job. A thread that takes longer may be waiting for the event loop. */
const SYNC_TIMEOUT = 1000;

/** One request to make a mold or a worker. It is the monitor's child, and so outlives the process that forks it. */
export class SiblingFork {
  readonly #channel: ProgramChannel;

  /** `fd` is the new process's channel, on which the outcome is reported too. */
  constructor(fd: number) {
    this.#channel = new NativeChannel(fd, true);
  }

  /** Forks without a turn of the event loop. True in the child. */
  runSync(): boolean {
    setForkIsOurs(true);
    try {
      return this.#forked(forkSyncWith({ ...this.#options(), timeout: SYNC_TIMEOUT }, { sibling: true }));
    } finally {
      setForkIsOurs(false);
    }
  }

  /** True in the child. */
  async run(): Promise<boolean> {
    setForkIsOurs(true);
    try {
      return this.#forked(await forkWith(this.#options(), { sibling: true }));
    } finally {
      setForkIsOurs(false);
    }
  }

  fail(error: unknown): void {
    this.#channel.send({ type: 'fork-failed', failure: toFailure(error) });
    this.#channel.close();
  }

  #options() {
    return { keep: [nativeChannel().fd, this.#channel.fd], exitHandlers: 'keep' as const };
  }

  #forked(child: Child | null): boolean {
    if (child === null) {
      switchChannel(this.#channel);
      return true;
    }
    this.#channel.send({ type: 'forked', pid: child.pid });
    this.#channel.close();
    return false;
  }
}
