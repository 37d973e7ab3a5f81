import { setImmediate as nextTurn } from 'node:timers/promises';
import { freezeTimers } from '../../../prefork/mold/timers.js';
import type { SiblingFork } from '../program/fork-sibling.js';

/** Lets the mold's event loop turn for one fork. True in the child. */
export async function forkWithLoop(fork: SiblingFork): Promise<boolean> {
  const mold = process.pid;
  // The program may now hear that its connections were dropped, and throw. That must not end the mold.
  const survive = (error: unknown): void => {
    if (process.pid === mold) return;
    process.off('uncaughtException', survive);
    if (process.listenerCount('uncaughtException') === 0) process.nextTick(rethrow, error);
  };
  process.on('uncaughtException', survive);
  try {
    if (await fork.run()) return true;
    await nextTurn();
  } catch (error) {
    fork.fail(error);
  } finally {
    process.off('uncaughtException', survive);
  }
  freezeTimers();
  return false;
}

function rethrow(error: unknown): never {
  throw error;
}
