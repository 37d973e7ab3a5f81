import { orElse } from '../../../errors.js';
import { programTimers, repeats } from '../../../internals/timers.js';
import { emitDisconnect, hasDisconnected } from '../../../prefork/worker/cluster-worker.js';
import { launch, tellMonitor } from '../program/link.js';
import { releaseServers, stopAcceptingAlone } from '../program/listen.js';
import { runStopHandlers } from '../program/stop-signals.js';
import { allClosed, sendCloseFrames, shedHttp } from './shed.js';
import { until } from './until.js';

/** The part of the drain's time that an endless response cannot take from the program's own handlers. */
const HANDLERS_SHARE = 0.1;

/** For close frames and buffered output to leave. The monitor waits longer than this before it kills. */
const FLUSH_TIMEOUT_MS = 500;

/** The monitor sends no more connections. Finishes those that are here, runs the program's handlers, and exits. */
export async function drainAndExit(keepsIdle: boolean): Promise<void> {
  const deadline = performance.now() + launch.drainTimeout;
  stopAcceptingAlone();
  await shedHttp(deadline - launch.drainTimeout * HANDLERS_SHARE, keepsIdle, () =>
    tellMonitor({ type: 'quiet' }),
  );
  process.on('exit', sendCloseFrames);
  // Set before the handlers run, as one may throw.
  setTimeout(exit, Math.max(0, deadline - performance.now())).unref();
  releaseServers();
  if (hasDisconnected()) emitDisconnect();
  if (!runStopHandlers() && !hasDisconnected()) {
    if (!(await allClosed(deadline))) return;
    // Only a program without stop handlers hears of it, since one with both would shut down twice.
    if (!emitDisconnect()) await exit();
  }
  // Only the program knows when its handlers are done: it exits, or runs out of work.
  // On a Node whose timers cannot be listed, its intervals keep the worker until the deadline.
  for (const timer of orElse(programTimers, []).filter(repeats)) timer.unref();
}

async function exit(): Promise<never> {
  const written = () => process.stdout.writableLength + process.stderr.writableLength === 0;
  await until(performance.now() + FLUSH_TIMEOUT_MS, () => sendCloseFrames() === 0 && written());
  process.exit();
}
