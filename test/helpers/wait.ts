import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const DEADLINE = 60_000;

/** The first truthy result of `check`. */
export async function eventually<T>(
  check: () => T | Promise<T>,
  what: () => string,
): Promise<NonNullable<T>> {
  for (const end = Date.now() + DEADLINE; Date.now() < end; await sleep(5)) {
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
