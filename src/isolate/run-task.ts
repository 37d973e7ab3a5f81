import type { Writable } from 'node:stream';
import { codedError } from '../errors.js';
import { forkId } from '../fork/id.js';
import { asyncState } from '../internals/async-state.js';
import { resetTimers } from '../internals/timer-reset.js';
import { isolateAddon } from '../native/isolate-addon.js';
import { existingStdio } from '../internals/stdio.js';
import type { OutcomeFile } from './outcome-file.js';
import { encode, type Outcome } from './outcome.js';

const ERROR_EVENTS = ['uncaughtException', 'uncaughtExceptionMonitor', 'unhandledRejection'];

/** The life of an isolated child. It never returns, for its caller is the parent's code. */
export function runTask(task: () => unknown, file: OutcomeFile): never {
  try {
    run(task, file);
  } finally {
    exit();
  }
}

function run(task: () => unknown, file: OutcomeFile): void {
  const owner = forkId();
  let finished = false;
  const finish = (outcome: Outcome): void => {
    if (finished) return;
    finished = true;
    // A child that the task forks comes here too, and has no say.
    if (forkId() === owner) leave(file, outcome);
    exitWhenFlushed();
  };
  const fail = (error: unknown) => finish({ error });

  try {
    file.awaitStart();
    file.reportOutOfMemory();
    // The parent's handlers would report the task's errors as its own crash.
    for (const event of ERROR_EVENTS) process.removeAllListeners(event);
    process.setUncaughtExceptionCaptureCallback(null);
    process.on('uncaughtException', fail).on('unhandledRejection', fail);
    process.on('beforeExit', () => fail(neverSettles()));

    const result = task();
    if (isThenable(result)) Promise.resolve(result).then((value) => finish({ value }), fail);
    else finish({ value: result });
  } catch (error) {
    fail(error);
  }
  try {
    restartLoop();
  } catch (error) {
    fail(error);
  }
}

/** Runs the event loop from here, as if the callback that is on the stack had ended. */
function restartLoop(): never {
  resetTimers();
  return isolateAddon().restartLoop(asyncState().clearAsyncIdStack);
}

function leave(file: OutcomeFile, outcome: Outcome): void {
  // If there is no room for the outcome there may be for the reason, and if not the parent sees a death.
  for (let tries = 0; tries < 2; tries++) {
    try {
      return file.write(encode(outcome));
    } catch (error) {
      outcome = { error };
    }
  }
}

/** What the task printed to a full pipe is still queued. */
function exitWhenFlushed(): void {
  const streams = [existingStdio<Writable>('stdout'), existingStdio<Writable>('stderr')];
  const behind = streams.find((stream) => stream?.writable && stream.writableLength > 0);
  if (behind === undefined) exit();
  while (behind.writableCorked > 0) behind.uncork();
  behind.write('', (error) => (error ? exit() : setImmediate(exitWhenFlushed)));
}

function exit(): never {
  try {
    process.exit(0);
  } finally {
    // An exit handler threw, or the program has replaced process.exit.
    process.kill(process.pid, 'SIGKILL');
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return Object(value) === value && typeof (value as { then?: unknown }).then === 'function';
}

const neverSettles = () =>
  codedError(
    'ERR_ISOLATE_DIED',
    "The task's promise can never settle: nothing is left to run in the child. It may be waiting for a timer, a " +
      'request or a connection of the parent, which do not go on there.',
  );
