import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Polling {
  timeoutMs?: number;
  /** What to wait for between two checks. */
  pause?: () => Promise<unknown>;
}

/** The first truthy result of `check`. */
export async function eventually<T>(
  check: () => T | Promise<T>,
  what: () => string,
  { timeoutMs = 60_000, pause = () => sleep(5) }: Polling = {},
): Promise<NonNullable<T>> {
  for (const end = Date.now() + timeoutMs; Date.now() < end; await pause()) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`Waited in vain for ${what()}`);
}

/** A zombie does not count: whether it is reaped is up to this machine's init. */
export function isRunning(pid: number): boolean {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}
