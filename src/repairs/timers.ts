import { executionAsyncResource } from 'node:async_hooks';
import { originOf, withOrigin } from '../fork/origins.js';
import type { Finding, Repair } from '../fork/repair.js';
import { locationOf } from '../internals/functions.js';
import { isProgramCallback, pendingImmediates, programTimers, type Timer } from '../internals/timers.js';

function describe(timer: Timer): Finding {
  const place = locationOf(timer._onTimeout);
  const origin = originOf(timer) ?? (place && `${place.file}:${place.line}`);
  const repeats = timer._repeat !== null;
  return {
    kind: 'timer',
    // A timer that does not keep the process alive is housekeeping, which each process needs for itself.
    severity: repeats && timer.hasRef() ? 'warning' : 'info',
    subject: withOrigin(`${repeats ? 'setInterval' : 'setTimeout'} of ${timer._idleTimeout} ms`, origin),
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
    if ('_onTimeout' in running && isProgramCallback(running._onTimeout)) (running as Timer).close();
    // Unlinking an immediate from the batch that is running would corrupt it.
    for (const immediate of pendingImmediates(running)) {
      if (isProgramCallback(immediate._onImmediate)) immediate._onImmediate = () => {};
    }
  },
};
