// V8 shrinks the heap of an idle process once, and from then on only if the old generation has grown by 10 MB. A worker
// has had or skipped that first time before its first request, and would keep the young generation of its busiest hour.
import { performance } from 'node:perf_hooks';
import { clearInterval, setInterval } from 'node:timers';
import { getHeapStatistics } from 'node:v8';
import { memoryAddon } from '../../native/memory-addon.js';
import { userSetsFlag } from '../v8-flags.js';

/** Milliseconds. V8 waits as long. */
const CHECK_EVERY = 8000;

/** The share of the time below which an event loop counts as idle. */
const IDLE_BELOW = 0.02;

/** Bytes. For less, a collection may copy more shared pages than it frees. */
const LEAST_GROWTH = 8 * 2 ** 20;

let timer: NodeJS.Timeout | undefined;

const residentSize = (): number => getHeapStatistics().total_physical_size;
const activeTime = (): number => performance.eventLoopUtilization().active;

export function shrinkWhenIdle(): void {
  clearInterval(timer);
  if (userSetsFlag('memory-reducer')) return;
  /** The least size since the last collection began. */
  let least = residentSize();
  let lastActive = activeTime();
  timer = setInterval(() => {
    const [size, active] = [residentSize(), activeTime()];
    const isIdle = active - lastActive < CHECK_EVERY * IDLE_BELOW;
    lastActive = active;
    least = Math.min(least, size);
    if (!isIdle || size < least + LEAST_GROWTH) return;
    least = size;
    memoryAddon().beginCollection();
  }, CHECK_EVERY).unref();
}
