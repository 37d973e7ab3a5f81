// Node queues what a pipe has no room for, and process.exit() drops that queue. Most stop handlers end with that call.
import { clearInterval, setInterval } from 'node:timers';
import { makeBlocking } from '../../../internals/stdio.js';

const CHECK_INTERVAL = 5;

/** It is reached only by a stream that the program has corked. */
const MAX_CHECKS = 200;

/** For a process that is ending. A pipe's reader is the monitor, which never waits for its own. */
export function stopQueueingOutput(): void {
  makeBlocking(process.stdout);
  makeBlocking(process.stderr);
}

/** Also calls back when nothing is queued any more, at once if it can. */
export function finishWrites(callback: () => void): void {
  stopQueueingOutput();
  const isQueued = () => process.stdout.writableLength + process.stderr.writableLength > 0;
  if (!isQueued()) return callback();
  let checks = 0;
  const timer = setInterval(() => {
    if (isQueued() && ++checks < MAX_CHECKS) return;
    clearInterval(timer);
    callback();
  }, CHECK_INTERVAL);
}
