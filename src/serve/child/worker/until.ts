import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

export const CHECK_INTERVAL = 10;

/** Resolves with true when `done` says so, or with false at the deadline, which is a `performance.now()`. */
export async function until(
  deadline: number,
  done: () => boolean,
  intervalMs = CHECK_INTERVAL,
): Promise<boolean> {
  while (!done()) {
    if (performance.now() >= deadline) return false;
    await sleep(intervalMs);
    // Timers run before the loop reads its sockets. After a stall, a request may be waiting in one that looks idle.
    await nextTurn();
  }
  return true;
}
