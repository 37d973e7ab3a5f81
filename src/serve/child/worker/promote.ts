import { setImmediate as nextTurn } from 'node:timers/promises';
import { codedError } from '../../../errors.js';
import { freezeTimers, thawTimers } from '../../../prefork/mold/timers.js';
import { PRIVATE_STATE, type ToProgram } from '../../messages.js';
import { SiblingFork } from '../program/fork-sibling.js';
import { launch } from '../program/link.js';
import { trackPendingWork } from '../../../loading/pending-work.js';
import { shareFilesMadeSoFar } from '../../../prefork/worker/shared-files.js';
import { releaseStopSignals } from '../program/stop-signals.js';
import { allClosed, sayGoodbye, shedHttp } from './shed.js';
import { privateState } from './module-list.js';
import { connections, setShedding } from './traffic.js';
import { until } from './until.js';

/** How long a worker that may not cut its connections waits for them to end. */
const PATIENCE = 2000;

/** For what follows a connection's end: a handler whose client left early, a job that is half done. */
const SETTLE_LIMIT = 1000;

/**
 * Forks a mold from this worker, which gets no new connections meanwhile. Resolves with true in the mold.
 * The worker must be empty first: a request in flight would carry on in every worker of the next generation.
 */
export async function promote(
  channelFd: number,
  { force, always }: ToProgram & { type: 'promote' },
): Promise<boolean> {
  const fork = new SiblingFork(channelFd);
  const worker = process.pid;
  try {
    await becomeEmpty(force);
    // The last requests may have changed what the worker said of itself.
    const state = always ? undefined : privateState();
    if (state !== undefined) throw codedError(PRIVATE_STATE, `The worker ${state}.`);
    shareFilesMadeSoFar();
    freezeTimers();
    if (await fork.run()) {
      releaseStopSignals();
      // Here, once, the program hears that it lost the worker's connections to its databases.
      await nextTurn();
      await nextTurn();
      return true;
    }
  } catch (error) {
    fork.fail(error);
  }
  if (process.pid === worker) thawTimers();
  setShedding(false);
  return false;
}

async function becomeEmpty(force: boolean): Promise<void> {
  const work = trackPendingWork();
  try {
    const deadline = performance.now() + (force ? launch.drainTimeout : PATIENCE);
    await shedHttp(deadline, force);
    if (!(await allClosed(deadline))) {
      if (!force) throw codedError('ERR_FORK_BUSY', 'The worker has connections that do not end.');
      sayGoodbye();
      await allClosed(performance.now() + SETTLE_LIMIT);
      for (const socket of connections) socket.destroy();
      await allClosed(Infinity);
    }
    await until(performance.now() + SETTLE_LIMIT, () => work.describe() === undefined);
  } finally {
    work.stop();
  }
}
