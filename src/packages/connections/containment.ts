// A cut makes libraries fail in ways that the program never had to handle. None may end the child, and none is silent.
import { EventEmitter } from 'node:events';
import type { ForkPlan } from '../../fork/repair.js';
import { undoAll, wrap } from '../../internals/wrap.js';

/** With the fork that caused each. */
const errorsOfCuts = new WeakMap<object, ForkPlan>();
const told = new Set<string>();
let isGuarding = false;

/** Says once what a child has lost. An isolated child is not meant to go on with anything, so it loses nothing. */
export function warnOfLoss(message: string, plan: ForkPlan, cause?: unknown): void {
  const detail = cause instanceof Error ? (cause.stack ?? cause.message) : undefined;
  const key = `${process.pid} ${message} ${cause instanceof Error ? cause.message : ''}`;
  if (plan.isolated || told.has(key)) return;
  told.add(key);
  process.emitWarning(message, { code: 'ERR_FORK_DISCONNECTED', ...(detail && { detail }) });
}

/**
 * The parent's unfinished queries fail in the child too, and the promises behind them may have no handler. If `error`
 * goes unhandled, it is a warning.
 */
export function blameOnCut<T>(error: T, plan: ForkPlan): T {
  if (!(error instanceof Object)) return error;
  errorsOfCuts.set(error, plan);
  if (!isGuarding) wrap(process, 'emit', guard);
  isGuarding = true;
  return error;
}

function guard(emit: (...args: unknown[]) => unknown, self: unknown, args: unknown[]): unknown {
  const isUnhandled = args[0] === 'uncaughtException' || args[0] === 'unhandledRejection';
  const plan = isUnhandled ? forkBehind(args[1]) : undefined;
  if (plan === undefined) return Reflect.apply(emit, self, args);
  const message =
    'Work that was waiting on a connection at the fork has failed in this child, and nothing handled the error. ' +
    'If it was a loop, such as a consumer of a queue, that loop has ended here. Start it after the fork.';
  warnOfLoss(message, plan, args[1]);
  return true;
}

function forkBehind(error: unknown): ForkPlan | undefined {
  for (let depth = 0; depth < 8 && error instanceof Object; depth++, error = (error as Error).cause) {
    if (errorsOfCuts.has(error)) return errorsOfCuts.get(error);
  }
  return undefined;
}

/**
 * Runs `task`, which tells libraries that their connections have closed. Meanwhile an 'error' event that has no
 * listener, or comes from one of `muted`, is dropped, and a listener cannot exit the process.
 */
export function withErrorsContained(task: () => void, plan: ForkPlan, muted: readonly unknown[]): void {
  const undo = undoAll([
    wrap<EventEmitter>(EventEmitter.prototype, 'emit', (emit, self, args) => {
      if (args[0] !== 'error') return Reflect.apply(emit, self, args);
      blameOnCut(args[1], plan);
      return !muted.includes(self) && self.listenerCount('error') > 0 && Reflect.apply(emit, self, args);
    }),
    wrap(process, 'exit', () => {
      const message =
        'A listener called process.exit() when the fork closed its connection. This child goes on.';
      warnOfLoss(message, plan, new Error('process.exit() was ignored'));
    }),
  ]);
  try {
    task();
  } finally {
    undo();
  }
}
