import { channel } from 'node:diagnostics_channel';
import { debugSharing } from '../../prefork/debug.js';

const starts = channel('forkall.cluster');

export function reportForked(id: number, pid: number, sharing: string): void {
  report(id, pid, true, `Worker ${id} was forked. ${sharing}`);
}

/** `reason` completes "since ...". */
export function reportSpawned(id: number, pid: number | undefined, reason: string): void {
  report(id, pid, false, `Worker ${id} was spawned, since ${reason.replace(/\.$/, '')}.`);
}

function report(id: number, pid: number | undefined, forked: boolean, message: string): void {
  debugSharing(() => message);
  // Later: this may be inside cluster.fork(), or inside the getter of a pid.
  if (starts.hasSubscribers) process.nextTick(() => starts.publish({ id, pid, forked, message }));
}
