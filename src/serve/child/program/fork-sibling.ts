import { NativeChannel } from '../../../ipc/channel.js';
import { forkSibling, forkSiblingSync } from '../../../prefork/fork.js';
import { toFailure } from '../../messages.js';
import { nativeChannel, switchChannel, type ProgramChannel } from './link.js';

/** One request to make a mold or a worker. */
export class SiblingFork {
  readonly #channel: ProgramChannel;
  readonly #tellsPid: boolean;

  /** `fd` is the new process's channel, on which the outcome is reported too. One that forks on tells its own pid. */
  constructor(fd: number, tellsPid = true) {
    this.#channel = new NativeChannel(fd, true);
    this.#tellsPid = tellsPid;
  }

  /** Forks without a turn of the event loop. True in the child. */
  runSync(midway: boolean): boolean {
    return this.#forked(forkSiblingSync(this.#keep, midway));
  }

  /** True in the child. */
  async run(): Promise<boolean> {
    return this.#forked(await forkSibling(this.#keep));
  }

  fail(error: unknown): void {
    this.#channel.send({ type: 'fork-failed', failure: toFailure(error) });
    this.#channel.close();
  }

  get #keep(): number[] {
    return [nativeChannel().fd, this.#channel.fd];
  }

  #forked(pid: number): boolean {
    if (pid === 0) switchChannel(this.#channel.fd);
    // Both tell it: the parent may be killed just after the fork, and the child may be stuck in a hook.
    if (this.#tellsPid) this.#channel.send({ type: 'forked', pid: pid || process.pid });
    if (pid !== 0) this.#channel.close();
    return pid === 0;
  }
}
