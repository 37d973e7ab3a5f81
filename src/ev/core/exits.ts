import { codedError } from '../../errors.js';
import { isRunning, onChildExit, reapChildren } from '../../ipc/reaper.js';
import { CUSTOM } from '../events.js';
import type { ChildWatcher } from '../watchers/child.js';
import { Task } from '../watchers/task.js';
import type { Engine } from './engine.js';

/** How many exits a loop remembers for watchers that start late. */
const REMEMBERED = 256;

/**
 * A loop's child watchers. The fork core alone reaps, and only its own children, so that `Child` and child_process
 * both get their statuses. A blocking loop asks it to when SIGCHLD arrives.
 */
export class Exits {
  readonly #engine: Engine;
  readonly #watchers = new Set<ChildWatcher>();
  /** Wait statuses by pid, oldest first. */
  readonly #recent = new Map<number, number>();
  readonly #reaping: Task;
  #unsubscribe: (() => void) | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#reaping = new Task(engine, reapChildren);
  }

  open(): void {
    this.#unsubscribe = onChildExit((pid, status) => {
      this.#recent.set(pid, status);
      if (this.#recent.size > REMEMBERED) this.#recent.delete(this.#recent.keys().next().value!);
      for (const watcher of [...this.#watchers].reverse()) {
        if (watcher.pid === pid || watcher.pid === 0) watcher.report(pid, status);
      }
    });
  }

  /** Returns the wait status if the watcher's child has ended already. */
  add(watcher: ChildWatcher): number | undefined {
    const { pid } = watcher;
    const mayExit = pid === 0 || isRunning(pid);
    if (!mayExit && !this.#recent.has(pid)) {
      throw codedError(
        'ERR_EV_UNKNOWN_CHILD',
        `Process ${pid} is not a child made by fork() on this thread, or it ended before the loop was made. ` +
          "Use the 'exit' event of its ChildProcess, or `exited` of its Child.",
      );
    }
    if (this.#watchers.size === 0) {
      this.#engine.signals.shareChildSignal(true);
      // The loop has missed any SIGCHLD before this one.
      this.reap();
    }
    this.#watchers.add(watcher);
    return mayExit ? undefined : this.#recent.get(pid);
  }

  remove(watcher: ChildWatcher): void {
    this.#watchers.delete(watcher);
    if (this.#watchers.size === 0) this.#engine.signals.shareChildSignal(false);
  }

  reap(): void {
    this.#engine.pending.add(this.#reaping, CUSTOM);
  }

  forgetRecent(): void {
    this.#recent.clear();
  }

  close(): void {
    this.#unsubscribe?.();
  }
}
