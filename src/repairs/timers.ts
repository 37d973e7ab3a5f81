import { executionAsyncResource } from 'node:async_hooks';
import { originOf, withOrigin } from '../fork/origins.js';
import type { Finding, Repair } from '../fork/repair.js';
import { locationOf } from '../internals/functions.js';
import {
  callbackOf,
  delayOf,
  dropProgramImmediates,
  isProgramCallback,
  isTimer,
  pendingImmediates,
  repeats,
  programTimers,
  type Timer,
} from '../internals/timers.js';

function describe(timer: Timer): Finding {
  const place = locationOf(callbackOf(timer));
  const origin = originOf(timer) ?? (place && `${place.file}:${place.line}`);
  return {
    kind: 'timer',
    // A timer that does not keep the process alive is housekeeping, which each process needs for itself.
    severity: repeats(timer) && timer.hasRef() ? 'warning' : 'info',
    subject: withOrigin(`${repeats(timer) ? 'setInterval' : 'setTimeout'} of ${delayOf(timer)} ms`, origin),
    advice:
      "It runs in every child. For a job that must run once, check FORKALL_WORKER_ID in it, or fork with timers: 'drop'.",
  };
}

/** Timers go on in the child, unless the fork says to drop them. */
export const timers: Repair = {
  name: 'timers',
  inspect: () => programTimers().map(describe),
  // Listing checks the interface.
  prepare: (plan) => plan.timers === 'drop' && pendingImmediates({}),
  child(plan) {
    if (plan.timers === 'keep') return;
    const running = executionAsyncResource();
    for (const timer of programTimers()) timer.close();
    // An interval that is running now is in no list, and would be armed again.
    if (isTimer(running) && isProgramCallback(callbackOf(running))) running.close();
    dropProgramImmediates(running);
  },
};
