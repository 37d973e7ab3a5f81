import { decodeWaitStatus, type ExitStatus } from '../../fork/child.js';
import { checkInteger } from '../../validate.js';
import { CHILD } from '../events.js';
import { Watcher } from './watcher.js';

export interface ChildExit extends ExitStatus {
  readonly pid: number;
  /** As waitpid(2) gave it. */
  readonly status: number;
}

/** One for a single child stops when that has ended. One for any child is called once for each. */
export class ChildWatcher extends Watcher {
  #pid = 0;
  #exit: ChildExit | undefined;
  #unreported: ChildExit[] = [];

  get pid(): number {
    return this.#pid;
  }

  /** The exit that the callback was last called for. */
  get exit(): ChildExit | undefined {
    return this.#exit;
  }

  set(pid: number): this {
    checkInteger('pid', pid, 0, 0x7fffffff);
    const restart = this.pause();
    this.#pid = pid;
    return restart ? this.start() : this;
  }

  override clearPending(): number {
    this.#unreported = [];
    return super.clearPending();
  }

  /** @internal */
  report(pid: number, status: number): void {
    this.#unreported.push({ pid, ...decodeWaitStatus(status), status });
    this.feed(CHILD);
  }

  /** @internal */
  override invoke(events: number): void {
    const exit = this.#unreported.shift();
    if (exit !== undefined) {
      this.#exit = exit;
      if (this.#pid !== 0) this.stop();
      else if (this.#unreported.length > 0) this.feed(CHILD);
    }
    super.invoke(events);
  }

  /** @internal */
  protected join(): void {
    const status = this.engine.exits.add(this);
    this.engine.others.add(this);
    if (status !== undefined) this.report(this.#pid, status);
  }

  /** @internal */
  protected leave(): void {
    this.#unreported = [];
    this.engine.others.remove(this);
    this.engine.exits.remove(this);
  }

  /** The parent's children are not the child's. @internal */
  override inherited(): void {
    if (this.#pid === 0) this.clearPending();
    else this.stop();
  }
}
