import { setImmediate, setTimeout } from 'node:timers';
import { codedError } from '../errors.js';

// Taken at load time: test frameworks replace these, and a fork must not wait for a mocked clock.
const [nextTurn, after] = [setImmediate, setTimeout];
const hrtime = process.hrtime.bigint;

/** Turns of the event loop in which we look again at once, before we pause between looks. */
const EAGER_TURNS = 8;

export const now = (): number => Number(hrtime()) / 1e6;

export function busyError(busy: readonly string[], timeout?: number): Error {
  const shown = busy.length > 8 ? [...busy.slice(0, 8), `${busy.length - 8} more`] : busy;
  const message =
    timeout === undefined
      ? `forkSync cannot wait for the event loop. Busy: ${shown.join('; ')}. Use \`await fork()\`.`
      : `No safe moment to fork came within ${timeout} ms. Busy: ${shown.join('; ')}. ` +
        'Let that end first, or raise the "timeout" option.';
  return codedError('ERR_FORK_BUSY', message);
}

/**
 * Calls `look` until it returns true or throws, each time from an immediate: there no batch of I/O events is half
 * delivered and no tick is pending.
 */
export function keepLooking(look: () => boolean, onError: (error: unknown) => void, turn = 0): void {
  nextTurn(() => {
    try {
      if (look()) return;
    } catch (error) {
      return onError(error);
    }
    // A busy loop is quiet for single turns, so look at several in a row between pauses.
    const again = () => keepLooking(look, onError, turn + 1);
    if ((turn + 1) % EAGER_TURNS === 0) after(again, 1);
    else again();
  });
}

/** Calls `onTime` at the deadline. Returns "cancel". */
export function atDeadline(deadline: number, onTime: () => void): () => void {
  const timer = after(onTime, Math.min(Math.max(deadline - now(), 1), 2 ** 31 - 1));
  return () => timer.close();
}
