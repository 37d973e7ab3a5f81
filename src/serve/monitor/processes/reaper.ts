// Collects the statuses of forked molds and workers, and of the orphans that come to a subreaper or to PID 1.
import type { ChildProcess } from 'node:child_process';
import { decodeWaitStatus } from '../../../fork/child.js';
import { serveAddon } from '../../../native/serve-addon.js';
import type { Exit } from './program-process.js';

const MAX_UNCLAIMED = 256;

export class Reaper {
  readonly #listeners = new Map<number, (exit: Exit) => void>();
  readonly #spawned = new Set<number>();
  /** A worker can end before the message with its pid is read. */
  readonly #unclaimed: { pid: number; exit: Exit; at: number }[] = [];

  constructor() {
    serveAddon().adoptOrphans();
    process.on('SIGCHLD', () => this.#collect());
    this.#collect();
  }

  /** `since` tells this process from an earlier one with the same pid. */
  onExit(pid: number, since: number, listener: (exit: Exit) => void): void {
    const early = this.#unclaimed.find((entry) => entry.pid === pid && entry.at >= since);
    if (early === undefined) this.#listeners.set(pid, listener);
    else listener(early.exit);
  }

  /** libuv collects this one. */
  leave(child: ChildProcess): void {
    this.#spawned.add(child.pid!);
    child.once('exit', () => {
      this.#spawned.delete(child.pid!);
      this.#collect();
    });
  }

  #collect(): void {
    for (;;) {
      const pid = serveAddon().nextDeadChild();
      if (pid === 0 || this.#spawned.has(pid)) return;
      const exit = decodeWaitStatus(serveAddon().reap(pid));
      const listener = this.#listeners.get(pid);
      this.#listeners.delete(pid);
      if (listener !== undefined) listener(exit);
      else if (this.#unclaimed.push({ pid, exit, at: performance.now() }) > MAX_UNCLAIMED)
        this.#unclaimed.shift();
    }
  }
}
