import { setImmediate, setInterval } from 'node:timers';
import { orElse } from '../../../errors.js';
import { programTimers, repeats } from '../../../internals/timers.js';
import { emitDisconnect, hasDisconnected } from '../../../prefork/worker/cluster-worker.js';
import type { Drain } from '../../messages.js';
import { launch, tellMonitor } from '../program/link.js';
import { releaseServers, servers, stopAcceptingAlone } from '../program/listen.js';
import { hasStopHandlers, runStopHandlers } from '../program/stop-signals.js';
import { allClosed, HttpShedder, sendCloseFrames } from './shed.js';
import { CHECK_INTERVAL, until } from './until.js';

/** The part of the drain's time that an endless response cannot take from the program's own handlers. */
const HANDLERS_SHARE = 0.1;

/** For close frames and buffered output to leave. The monitor waits longer than this before it kills. */
const FLUSH_TIMEOUT_MS = 500;

let isHurried = false;

/** For a drain that began before the service was told to stop. */
export function hurry(): void {
  isHurried = true;
}

/** Finishes the connections that are here, runs the program's handlers, and exits. */
export async function drainAndExit({
  keepsIdle,
  signalFirst,
  servesOn,
  handlerTimeout,
}: Drain): Promise<void> {
  let deadline = performance.now() + launch.drainTimeout;
  const hasHandlers = hasStopHandlers();
  const shed = shedding(keepsIdle);
  if (servesOn && !hasHandlers) tellMonitor({ type: 'disconnect' });
  if (!signalFirst || !hasHandlers) {
    const forHandlers = handlerTimeout === undefined ? launch.drainTimeout * HANDLERS_SHARE : 0;
    if (!(await until(deadline - forHandlers, () => shed().isDone))) shed().closeAllIdle();
  }
  const isServing = () => servesOn && hasHandlers && servers.size > 0;
  if (!isServing()) shed();
  // Timers run before the loop reads its sockets.
  setInterval(() => isServing() || setImmediate(shed).unref(), CHECK_INTERVAL).unref();
  process.on('exit', sendCloseFrames);
  if (hasHandlers && handlerTimeout !== undefined) deadline = performance.now() + handlerTimeout;
  // Set before the handlers run, as one may throw.
  setTimeout(exit, Math.max(0, deadline - performance.now())).unref();
  if (hasDisconnected()) emitDisconnect();
  if (!isServing()) releaseServers();
  if (!runStopHandlers() && !hasDisconnected()) {
    if (!(await allClosed(deadline))) return;
    // Only a program without stop handlers hears of it, since one with both would shut down twice.
    if (!emitDisconnect()) await exit();
  }
  // Only the program knows when its handlers are done: it exits, or runs out of work.
  // On a Node whose timers cannot be listed, its intervals keep the worker until the deadline.
  for (const timer of orElse(programTimers, []).filter(repeats)) timer.unref();
}

/** Returns a function that takes the next step. Nothing changes before its first call. */
function shedding(keepsIdle: boolean): () => HttpShedder {
  let shedder: HttpShedder | undefined;
  let hasSaidQuiet = false;
  return () => {
    if (shedder === undefined) stopAcceptingAlone();
    shedder ??= new HttpShedder(keepsIdle);
    shedder.keepsIdle &&= !isHurried;
    if (shedder.step().isQuiet && !hasSaidQuiet) tellMonitor({ type: 'quiet' });
    hasSaidQuiet ||= shedder.isQuiet;
    return shedder;
  };
}

async function exit(): Promise<never> {
  const written = () => process.stdout.writableLength + process.stderr.writableLength === 0;
  await until(performance.now() + FLUSH_TIMEOUT_MS, () => sendCloseFrames() === 0 && written());
  process.exit();
}
