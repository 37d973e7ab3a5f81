import { setImmediate, setTimeout } from 'node:timers';
import { codedError } from '../errors.js';
import { attemptFork } from './attempt.js';
import type { Child, ForkedChild } from './child.js';
import type { Settings } from './options.js';

// Taken at load time: test frameworks replace these, and a fork must not wait for a mocked clock.
const [nextTurn, after, uptime] = [setImmediate, setTimeout, process.uptime];

/** Turns of the event loop in which the fork is retried at once, before a pause. */
const EAGER_TURNS = 8;
/**
 * How many milliseconds one attempt may wait for other threads, with the event loop blocked. It grows, because a
 * thread may need this thread's loop to make progress, or may get little CPU time on a loaded machine.
 */
const FIRST_WAIT_MS = 4;
const LONGEST_WAIT_MS = 100;

const now = (): number => uptime() * 1000;

function formatList(busy: readonly string[]): string {
  return (busy.length > 8 ? [...busy.slice(0, 8), `${busy.length - 8} more`] : busy).join('; ');
}

export function needsLoopError(busy: readonly string[]): Error {
  const message = `forkSync cannot wait for the event loop. Busy: ${formatList(busy)}. Use \`await fork()\`.`;
  return codedError('ERR_FORK_BUSY', message);
}

export class Deadline {
  readonly #timeout: number;
  readonly #end: number;
  /** What was busy at earlier attempts, which may tell more than what happens to be busy at the last. */
  readonly #seen = new Set<string>();

  constructor(timeout: number) {
    this.#timeout = timeout;
    this.#end = now() + timeout;
  }

  get left(): number {
    return Math.max(0, this.#end - now());
  }

  get hasPassed(): boolean {
    return this.left === 0;
  }

  /** Notes what is busy, and throws once the time is up. */
  check(busy: readonly string[]): void {
    if (this.hasPassed) throw this.error(busy);
    for (const item of busy) if (this.#seen.size < 64) this.#seen.add(item);
  }

  error(busy: readonly string[]): Error {
    const earlier = [...this.#seen].filter((item) => !busy.includes(item));
    const before = earlier.length > 0 ? `Before that: ${formatList(earlier)}. ` : '';
    return codedError(
      'ERR_FORK_BUSY',
      `No safe moment to fork came within ${this.#timeout} ms. Busy: ${formatList(busy)}. ${before}` +
        'Let that end first, or raise the "timeout" option.',
    );
  }

  /** Calls `onTime` at the deadline, unless the timer that it returns is closed. */
  timer(onTime: () => void): NodeJS.Timeout {
    return after(onTime, Math.min(this.left, 2 ** 31 - 1));
  }
}

/**
 * Calls `attempt` until it returns true or throws, each time from an immediate: there no batch of I/O events is half
 * delivered and no tick is pending.
 */
export function retryEachTurn(attempt: () => boolean, onError: (error: unknown) => void, turn = 1): void {
  nextTurn(() => {
    try {
      if (attempt()) return;
    } catch (error) {
      return onError(error);
    }
    // A busy loop is quiet for single turns, so try several in a row between pauses.
    const again = () => retryEachTurn(attempt, onError, turn + 1);
    if (turn % EAGER_TURNS === 0) after(again, 1);
    else again();
  });
}

export function atSafeMoment(settings: Settings, deadline: Deadline): Promise<ForkedChild | null> {
  let waitMs = FIRST_WAIT_MS;
  return new Promise((resolve, reject) =>
    retryEachTurn(() => {
      const outcome = attemptFork(settings, Math.min(deadline.left, waitMs));
      if ('busy' in outcome && !outcome.needsLoop) waitMs = Math.min(waitMs * 1.25, LONGEST_WAIT_MS);
      if ('child' in outcome) resolve(outcome.child);
      else deadline.check(outcome.busy);
      return 'child' in outcome;
    }, reject),
  );
}

export function atSafeMomentSync(settings: Settings, deadline: Deadline): Child | null {
  for (;;) {
    const outcome = attemptFork(settings, Math.min(deadline.left, LONGEST_WAIT_MS));
    if ('child' in outcome) return outcome.child;
    if (outcome.needsLoop) throw needsLoopError(outcome.busy);
    deadline.check(outcome.busy);
    // A Worker's hold or an io_uring is reported at once, with no wait in the addon.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  }
}
