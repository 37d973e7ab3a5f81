import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { forkAddon } from '../native/fork-addon.js';

/** EX_SOFTWARE, as when the addon gives up on a child. */
const STATUS = 70;

/** Ends a child that could not be made whole. Nothing of the program runs, not even its exit listeners. */
export function abandonChild(step: string, error: unknown): never {
  try {
    writeSync(
      2,
      `forkall: ERR_FORK_CHILD_BROKEN: the child ends because ${step} failed:\n${inspect(error)}\n`,
    );
  } catch {
    // The status still tells.
  }
  return forkAddon().exitNow(STATUS);
}
