import { inspectFork } from '../../doctor/inspect.js';
import { startTracking } from '../../doctor/tracking.js';
import type { Finding } from '../../fork/repair.js';
import { clip } from '../messages.js';
import { tellMonitor } from '../program/link.js';
import { WORKER_VARIABLES } from '../worker/identity.js';

/** Watches the program load. The function that it returns tells the monitor what a fork would harm. */
export function watchLoading(): () => void {
  const stopWatchingReads = watchWorkerVariables();
  const stopTracking = startTracking();
  return () => {
    stopTracking();
    const findings = [...stopWatchingReads(), ...inspectFork()];
    for (const finding of findings) {
      if (finding.severity === 'info') continue;
      const { subject, advice } = finding;
      tellMonitor({ type: 'finding', finding: { ...finding, subject: clip(subject), advice: clip(advice) } });
    }
  };
}

/** A program that picks one worker for its jobs while it loads would silently pick none. */
function watchWorkerVariables(): () => Finding[] {
  const findings = new Map<string, Finding>();
  const { env } = process;
  const prototype = Object.getPrototypeOf(env) as object;
  // Reading a variable that is not set falls through to the prototype.
  const spy = Object.create(prototype) as object;
  for (const name of WORKER_VARIABLES) {
    const get = (): undefined => {
      const site = { stack: '' };
      Error.captureStackTrace(site, get);
      const reader = String(site.stack).split('\n')[1]?.trim() ?? '';
      findings.set(name, {
        kind: 'worker-id',
        severity: 'warning',
        subject: `${name} was read while the program loaded, ${reader}`,
        advice:
          'There is no worker yet, so it is not set. Read it where it is used, or in an atFork child hook.',
      });
    };
    Object.defineProperty(spy, name, { get });
  }
  Object.setPrototypeOf(env, spy);
  return () => {
    Object.setPrototypeOf(env, prototype);
    return [...findings.values()];
  };
}
