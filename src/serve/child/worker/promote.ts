import { setImmediate as nextTurn } from 'node:timers/promises';
import { codedError } from '../../../errors.js';
import { forkWhenSafe } from '../../../prefork/fork.js';
import { role, type Mold } from '../../../prefork/role.js';
import { freezeTimers, thawTimers } from '../../../prefork/mold/timers.js';
import { forkRequest } from '../program/fork-request.js';
import { launch } from '../program/link.js';
import { trackPendingWork } from '../../../loading/pending-work.js';
import { shareFilesMadeSoFar } from '../../../prefork/worker/shared-files.js';
import { HttpShedder, allClosed, sendCloseFrames } from './shed.js';
import { connections, setShedding } from './traffic.js';
import { until } from './until.js';

/** How long a worker that may not cut its connections waits for them to end. */
const CLOSE_TIMEOUT_MS = 2000;

/** For what follows a connection's end: a handler whose client left early, a job that is half done. */
const IDLE_TIMEOUT_MS = 1000;

/**
 * Forks a copy of this worker, whose program loads once. It gets no new connections meanwhile. Resolves in the copy
 * with the mold that it is to be. The worker must be empty first: a request in flight would carry on in every worker of
 * the next generation.
 */
export async function promote(channel: number, force: boolean): Promise<Mold | undefined> {
  const request = forkRequest({ name: 'copy', channel }, channel);
  const own = role();
  try {
    if (own.name !== 'worker' || typeof own.origin === 'string' || !own.origin.loadsOnce)
      throw new Error('The worker may hold what belongs to one process.');
    await becomeEmpty(force);
    shareFilesMadeSoFar();
    freezeTimers();
    if ((await forkWhenSafe(request)).name === 'copy') {
      // Here, once, the program hears that it lost the worker's connections to its databases.
      await nextTurn();
      await nextTurn();
      return own.origin;
    }
  } catch (error) {
    request.onError(error);
  }
  thawTimers();
  setShedding(false);
  return undefined;
}

async function becomeEmpty(force: boolean): Promise<void> {
  const work = trackPendingWork();
  try {
    const deadline = performance.now() + (force ? launch.drainTimeout : CLOSE_TIMEOUT_MS);
    const shedder = new HttpShedder(force);
    await until(deadline, () => shedder.step().isDone && connections.size === 0);
    if (connections.size > 0) {
      if (!force) throw codedError('ERR_FORK_BUSY', 'The worker has connections that do not end.');
      sendCloseFrames();
      await allClosed(performance.now() + IDLE_TIMEOUT_MS);
      for (const socket of connections) socket.destroy();
      await allClosed(Infinity);
    }
    await until(performance.now() + IDLE_TIMEOUT_MS, () => work.describe() === undefined);
  } finally {
    work.stop();
  }
}
