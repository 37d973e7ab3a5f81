import { setImmediate as nextTurn } from 'node:timers/promises';
import { forkWhenSafe, type ForkRequest } from '../fork.js';
import { freezeTimers } from './timers.js';

/** Lets the mold's event loop turn for the fork of one worker. */
export async function forkWithLoop(request: ForkRequest): Promise<void> {
  // By the pid, since the child's hooks run before it has its role.
  const mold = process.pid;
  // The program may now hear that its connections were dropped, and throw. That must not end the mold.
  const survive = (error: unknown): void => {
    if (process.pid === mold) return;
    process.off('uncaughtException', survive);
    if (process.listenerCount('uncaughtException') === 0) process.nextTick(rethrow, error);
  };
  process.on('uncaughtException', survive);
  try {
    if ((await forkWhenSafe(request)).name === 'worker') return;
    await nextTurn();
  } catch (error) {
    request.onError?.(error);
  } finally {
    process.off('uncaughtException', survive);
  }
  freezeTimers();
}

function rethrow(error: unknown): never {
  throw error;
}
