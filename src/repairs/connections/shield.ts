import { EventEmitter } from 'node:events';

type Emit = (this: EventEmitter, event: string | symbol, ...args: unknown[]) => boolean;

const caused = new WeakSet<object>();
let guarding = false;

function isCausedByUs(error: unknown): boolean {
  for (let depth = 0; depth < 8 && error instanceof Object; depth++, error = (error as Error).cause) {
    if (caused.has(error)) return true;
  }
  return false;
}

/**
 * The parent's unfinished queries fail in the child too, and the promises behind them may have no handler. Such an
 * error must not end the child.
 */
export function markAsCaused<T>(error: T): T {
  if (!(error instanceof Object)) return error;
  caused.add(error);
  if (guarding) return error;
  guarding = true;
  const emit = process.emit as Emit;
  const guarded: Emit = function (event, ...args) {
    const isOurs = (event === 'uncaughtException' || event === 'unhandledRejection') && isCausedByUs(args[0]);
    return isOurs || emit.call(this, event, ...args);
  };
  Object.defineProperty(process, 'emit', { value: guarded, writable: true, configurable: true });
  return error;
}

/**
 * Runs `task`, which tells libraries that their connections have closed. Meanwhile an 'error' event that has no
 * listener is dropped rather than thrown, and a listener cannot exit the process. `intercept` sees each emitter of an
 * error first, and returns true to keep the event from its listeners.
 */
export function shielded(task: () => void, intercept: (emitter: EventEmitter) => boolean): void {
  const emit = EventEmitter.prototype.emit as Emit;
  const { exit } = process;
  const quiet: Emit = function (event, ...args) {
    if (event !== 'error') return emit.call(this, event, ...args);
    markAsCaused(args[0]);
    return !intercept(this) && this.listenerCount('error') > 0 && emit.call(this, event, ...args);
  };
  EventEmitter.prototype.emit = quiet;
  process.exit = (() => {}) as typeof exit;
  try {
    task();
  } finally {
    EventEmitter.prototype.emit = emit;
    process.exit = exit;
  }
}
