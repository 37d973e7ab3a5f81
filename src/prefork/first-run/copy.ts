// A fork of the first run that stands still, in the middle of loading, until it is told to become the mold.
import { closeSync } from 'node:fs';
import { codedError } from '../../errors.js';
import { forkAddon } from '../../native/fork-addon.js';
import { serveAddon } from '../../native/serve-addon.js';
import { NativeChannel } from '../../ipc/channel.js';
import { filesWithOffsets, takeOwnOffsets } from '../mold/descriptors.js';
import { writeMemfdPayload, readMemfdPayload } from '../../ipc/memfd-payload.js';
import { forkSiblingSync } from '../fork.js';

type Signal = { type: 'standing' } | { type: 'go' };

/** The first run's hold on a copy. When that is let go, or the first run ends, so does the copy. */
export class Copy<Orders> {
  readonly pid: number;
  readonly #channel: NativeChannel<Signal, Signal>;

  constructor(pid: number, channel: NativeChannel<Signal, Signal>) {
    this.pid = pid;
    this.#channel = channel;
  }

  get fd(): number {
    return this.#channel.fd;
  }

  /** From here on, whoever is given `fd` talks to the mold. */
  wake(orders: Orders): void {
    const payload = writeMemfdPayload(orders);
    this.#channel.send({ type: 'go' }, payload);
    closeSync(payload);
  }

  release(): void {
    this.#channel.close();
  }
}

/**
 * Returns the Copy in the caller. In the copy, calls `onFork` at once and returns the orders when they come; both get
 * the descriptor of its channel.
 */
export function leaveCopy<Orders>(
  keep: readonly number[],
  onFork: (fd: number) => void,
): Copy<Orders> | { orders: Orders; fd: number } {
  const [ownEnd, copyEnd] = serveAddon().openChannel();
  let pid: number;
  try {
    pid = forkSiblingSync([...keep, ownEnd, copyEnd], true);
  } catch (error) {
    closeSync(ownEnd);
    closeSync(copyEnd);
    throw error;
  }
  closeSync(pid === 0 ? ownEnd : copyEnd);
  if (pid === 0) return stand(copyEnd, onFork);
  const channel = new NativeChannel<Signal, Signal>(ownEnd, true);
  // Until it has offsets of its own, this process must read no file. And only its word shows that the fork has worked.
  if (channel.receive(STANDING_LIMIT)) return new Copy(pid, channel);
  channel.close();
  throw codedError('ERR_FORK_CHILD_BROKEN', 'The first fork did not come to life.');
}

const STANDING_LIMIT = 30_000;

function stand<Orders>(fd: number, onFork: (fd: number) => void): { orders: Orders; fd: number } {
  try {
    const channel = new NativeChannel<Signal, Signal>(fd, true);
    takeOwnOffsets(filesWithOffsets());
    onFork(fd);
    channel.send({ type: 'standing' });
    const [, payload] = channel.receive(-1) ?? [];
    if (payload !== undefined) return { orders: readMemfdPayload<Orders>(payload), fd };
  } catch {
    // It must not return into the program. The first run learns of its end.
  }
  return forkAddon().exitNow(0);
}
