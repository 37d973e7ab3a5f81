import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { forkAddon } from '../native/fork-addon.js';
import { isStopping } from '../native/load.js';

/** EX_SOFTWARE, as when the addon gives up on a child. */
const STATUS = 70;

/** Seconds. */
const TERMINATION_LIMIT = 10;

/** Ends a child that could not be repaired. Nothing of the program runs, not even its exit listeners. */
export function abandonChild(step: string, error: unknown): never {
  try {
    if (isStopping()) awaitTermination();
    writeSync(
      2,
      `forkall: ERR_FORK_CHILD_BROKEN: the child ends because ${step} failed:\n${inspect(error)}\n`,
    );
  } catch {
    // The status still tells.
  }
  return forkAddon().exitNow(STATUS);
}

/** In a Worker whose termination has begun, repairs fail just before V8 stops it. The rest of the child is unharmed. */
function awaitTermination(): void {
  // Not Atomics.wait: the repairs may have interrupted one, and V8 cannot nest them.
  const limit = process.uptime() + TERMINATION_LIMIT;
  while (process.uptime() < limit);
}
