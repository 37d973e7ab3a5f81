// A worker drains first, and only then lets the program hear of TERM: most handlers close the database or exit,
// which would fail the requests in flight.
import { isLinked, tellMonitor } from './link.js';
import { spareSharedFilesUntilExit, sparingSharedFiles } from './shared-files.js';

const STOP_SIGNALS = ['SIGTERM', 'SIGINT'] as const;

let holding = false;

const keepAlive = (): void => {};

/** Call it before the user's code: Node binds `process.emit` when a signal gets its first listener. */
export function interceptStopSignals(): void {
  const emit = process.emit as (...args: unknown[]) => boolean;
  process.emit = function (this: unknown, ...args: unknown[]) {
    if (args[0] === 'exit') spareSharedFilesUntilExit();
    if (!holding || !isLinked() || (args[0] !== 'SIGTERM' && args[0] !== 'SIGINT'))
      return emit.apply(this, args);
    tellMonitor({ type: 'signalled' });
    return true;
  } as typeof process.emit;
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

/** Runs the program's TERM handlers, or else its INT handlers, which is what pm2 sends. False if it has neither. */
export function runStopHandlers(): boolean {
  releaseStopSignals();
  const signal = STOP_SIGNALS.find((name) => process.listenerCount(name) > signalExitListeners());
  if (signal !== undefined) sparingSharedFiles(() => process.emit(signal, signal));
  return signal !== undefined;
}

/** Many packages bring in signal-exit. Its listener would only kill the worker early; its handlers run at exit anyway. */
function signalExitListeners(): number {
  const version3 = (process as { __signal_exit_emitter__?: { count: number } }).__signal_exit_emitter__;
  const version4 = (globalThis as Record<symbol, { count: number } | undefined>)[
    Symbol.for('signal-exit emitter')
  ];
  return (version3?.count ?? 0) + (version4?.count ?? 0);
}
