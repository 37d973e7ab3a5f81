import { codedError, type CodedError } from '../errors.js';
import type { Child } from '../fork/child.js';
import { forkSyncWith, forkWith } from '../fork/fork.js';
import { forkId } from '../fork/id.js';
import { addRepair, registry, type Steps } from '../fork/registry.js';
import { runTask } from './run-task.js';
import { OutcomeFile } from './outcome-file.js';
import { decode } from './outcome.js';
import { unfinishedWork } from './unfinished-work.js';

/** How long the call itself may block for the other threads, before the fork is put off. */
const BLOCKING_LIMIT = 1000;
const FORK_LIMIT = 10_000;
const LONGEST_TIMER = 2 ** 31 - 1;

/** The parent's side of one call of `isolate`. */
export class Isolation {
  readonly #timeout: number;
  readonly #signal: AbortSignal | undefined;
  readonly #owner = forkId();
  #child: Child | undefined;
  /** Why the caller no longer wants the outcome. */
  #stopped: { reason: unknown } | undefined;
  #onStop: ((reason: unknown) => void) | undefined;

  constructor(timeout: number, signal: AbortSignal | undefined) {
    this.#timeout = timeout;
    this.#signal = signal;
  }

  async run(task: () => unknown): Promise<unknown> {
    // Once, even if another copy of the package has added its own.
    if (![...registry().repairs].some(({ name }) => name === unfinishedWork.name)) addRepair(unfinishedWork);
    const file = new OutcomeFile();
    const stopWatching = this.#watchLimits();
    try {
      this.#child = this.#forkNow(task, file) ?? (await this.#forkLater(task, file));
      if (this.#stopped) this.#child.kill('SIGKILL');
      else file.allowStart();
      const exit = await this.#child.exited;
      if (this.#stopped) throw this.#stopped.reason;
      const outcome = file.read();
      if (outcome === undefined) throw died(exit);
      if (outcome === 'out of memory') throw outOfMemory();
      return decode(outcome);
    } finally {
      stopWatching();
      if (forkId() === this.#owner) file.release();
    }
  }

  #forkNow(task: () => unknown, file: OutcomeFile): Child | undefined {
    let child: Child | null;
    let hooks: Steps<void> | undefined;
    const internal = { isolated: true, takeChildHooks: (steps: Steps<void>) => void (hooks = steps) };
    try {
      child = forkSyncWith(
        { timeout: Math.min(BLOCKING_LIMIT, this.#timeout), endWithParent: true },
        internal,
      );
    } catch (error) {
      if ((error as CodedError).code === 'ERR_FORK_BUSY') return undefined;
      throw error;
    }
    return child ?? runTask(() => afterHooks(hooks, task), file);
  }

  #forkLater(task: () => unknown, file: OutcomeFile): Promise<Child> {
    const hasLimit = this.#timeout !== Infinity;
    const timeout = hasLimit ? this.#timeout : FORK_LIMIT;
    return new Promise((resolve, reject) => {
      this.#onStop = reject;
      // The fork may notice that the caller's time is up before the timer does.
      const fail = (error: CodedError) =>
        reject(hasLimit && error.code === 'ERR_FORK_BUSY' ? timedOut(timeout) : error);
      forkWith({ timeout, endWithParent: true }, { isolated: true }).then((child) => {
        // Once the caller has given up the file is closed, and its descriptor may be another file's.
        if (child === null && this.#stopped) process.kill(process.pid, 'SIGKILL');
        else if (child === null) runTask(task, file);
        else if (this.#stopped) child.kill('SIGKILL');
        else resolve(child);
      }, fail);
    });
  }

  #watchLimits(): () => void {
    const abort = () => this.#stop(this.#signal!.reason);
    this.#signal?.addEventListener('abort', abort);
    const expire = () => this.#stop(timedOut(this.#timeout));
    const timer = this.#timeout <= LONGEST_TIMER ? setTimeout(expire, this.#timeout).unref() : undefined;
    return () => {
      clearTimeout(timer);
      this.#signal?.removeEventListener('abort', abort);
    };
  }

  #stop(reason: unknown): void {
    if (forkId() !== this.#owner) return;
    this.#stopped ??= { reason };
    // With a child, the caller hears once it is gone, and its files and ports with it.
    if (this.#child === undefined) this.#onStop?.(reason);
    else this.#child.kill('SIGKILL');
  }
}

/** Stays synchronous for as long as the hooks do. */
function afterHooks(hooks: Steps<void> | undefined, task: () => unknown, step = hooks?.next()): unknown {
  if (hooks === undefined || step?.done !== false) return task();
  return Promise.resolve(step.value).then(
    () => afterHooks(hooks, task, hooks.next()),
    (error: unknown) => afterHooks(hooks, task, hooks.throw(error)),
  );
}

function died({ code, signal }: Awaited<Child['exited']>): Error {
  const how = signal === null ? `exited with status ${code}` : `was killed by ${signal}`;
  const hint =
    signal === 'SIGKILL' ? ' The kernel does that when the machine or container is out of memory.' : '';
  const message = `The isolated child ${how} before its task had finished.${hint}`;
  return Object.assign(codedError('ERR_ISOLATE_DIED', message), { exitCode: code, signal });
}

const outOfMemory = () =>
  codedError(
    'ERR_ISOLATE_DIED',
    'The isolated child ran out of memory. It has the heap limit of its parent: raise --max-old-space-size, or let ' +
      'the task work in smaller pieces.',
  );

const timedOut = (timeout: number) =>
  codedError('ERR_ISOLATE_TIMEOUT', `The task had not finished after ${timeout} ms, and was stopped.`);
