// A worker that the load no longer needs waits for its connections to end by themselves, however long they take.
import { clearInterval, setInterval } from 'node:timers';
import { trackPendingWork, type PendingWork } from '../../../loading/pending-work.js';
import { launch, tellMonitor } from '../program/link.js';
import { HttpShedder } from './shed.js';
import { currentLoad, setShedding } from './traffic.js';
import { until } from './until.js';

const CHECK_INTERVAL_MS = 100;

/** With --sticky, a client that has no connection just now may be about to send its next request. */
const STICKY_IDLE_MS = 6000;

/** How often the watch lets go of connections that have been answered or closed. */
const PRUNE_INTERVAL_MS = 1000;

let watch: { work: PendingWork; timer: NodeJS.Timeout } | undefined;
let leaving: { isCancelled: boolean } | undefined;

/** Well before it leaves, since only a query that is sent from now on can be seen to await its reply. */
export function watchWork(): PendingWork {
  watch ??= {
    work: trackPendingWork(),
    timer: setInterval(() => watch!.work.awaiting(), PRUNE_INTERVAL_MS).unref(),
  };
  return watch.work;
}

export function stopWatchingWork(): void {
  clearInterval(watch?.timer);
  watch?.work.stop();
  watch = undefined;
}

/** Says 'empty' when a drain would cut nothing. */
export async function leave(): Promise<void> {
  const own = (leaving = { isCancelled: false });
  const shedder = new HttpShedder(true);
  const work = watchWork();
  let last = { requests: 0, at: performance.now() };
  const isEmpty = (): boolean => {
    const { connections, requests } = currentLoad();
    if (!shedder.step().isDone || connections > 0 || requests !== last.requests) {
      last = { requests, at: performance.now() };
      return false;
    }
    const idleFor = performance.now() - last.at;
    if (launch.sticky && idleFor < STICKY_IDLE_MS) return false;
    // A handler may go on after its response, or after its client has left. A consumer always awaits its next job.
    return requests === 0 || work.describe() === undefined || idleFor > launch.drainTimeout;
  };
  await until(Infinity, () => own.isCancelled || isEmpty(), CHECK_INTERVAL_MS);
  if (!own.isCancelled) tellMonitor({ type: 'empty' });
}

export function cancelLeaving(): void {
  if (leaving === undefined) return;
  leaving.isCancelled = true;
  leaving = undefined;
  setShedding(false);
}
