// A worker drains first, and only then lets the program hear of TERM: most handlers close the database or exit,
// which would fail the requests in flight.
import { wrap } from '../../../internals/wrap.js';
import { signalExitEmitters } from '../../../packages/known/signal-exit.js';
import { allowMoreListeners } from './listener-limit.js';
import { hasMonitor, tellMonitor } from './link.js';
import { deferRemovalsOf } from '../../../prefork/worker/shared-files.js';

const STOP_SIGNALS = ['SIGTERM', 'SIGINT'] as const;

let holding = false;

const keepAlive = (): void => {};

/** Call it before the user's code: Node binds `process.emit` when a signal gets its first listener. */
export function interceptStopSignals(): void {
  wrap(process, 'emit', (emit, self, args) => {
    if (args[0] === 'exit') deferRemovalsOf('exit');
    if (!holding || !hasMonitor() || (args[0] !== 'SIGTERM' && args[0] !== 'SIGINT'))
      return Reflect.apply(emit, self, args);
    tellMonitor({ type: 'signalled' });
    return true;
  });
  allowMoreListeners(process, 1);
}

/** From now on, a stop signal asks the monitor to retire this worker. */
export function holdStopSignals(): void {
  holding = true;
  for (const signal of STOP_SIGNALS) process.on(signal, keepAlive);
}

export function releaseStopSignals(): void {
  holding = false;
  for (const signal of STOP_SIGNALS) process.off(signal, keepAlive);
}

export const hasStopHandlers = (): boolean => handledSignal() !== undefined;

/** Runs the program's TERM handlers, or else its INT handlers, which is what pm2 sends. False if it has neither. */
export function runStopHandlers(): boolean {
  releaseStopSignals();
  const signal = handledSignal();
  if (signal === undefined) return false;
  deferRemovalsOf('stop');
  process.emit(signal, signal);
  return true;
}

function handledSignal(): NodeJS.Signals | undefined {
  const ofProgram = (name: string) => process.listenerCount(name) - process.listenerCount(name, keepAlive);
  return STOP_SIGNALS.find((name) => ofProgram(name) > signalExitListeners());
}

/** Many packages bring in signal-exit. Its listener would only kill the worker early; its handlers run at exit anyway. */
function signalExitListeners(): number {
  const { older, newer } = signalExitEmitters();
  return (older?.count ?? 0) + (newer?.count ?? 0);
}
