// V8's compilers take tens of megabytes from malloc while a worker warms up, and malloc keeps them once freed.
import { clearTimeout, setTimeout } from 'node:timers';
import { memoryAddon } from '../../native/memory-addon.js';

/** Milliseconds. */
const FIRST_PAUSE = 3000;
const USUAL_PAUSE = 10_000;

/** A pause is at least this many times as long as the trim before it, which is slow in a large, fragmented heap. */
const PAUSE_PER_TRIM = 1000;

let timer: NodeJS.Timeout | undefined;

export function startTrimming(pause = FIRST_PAUSE): void {
  timer = setTimeout(trim, pause).unref();
}

export function stopTrimming(): void {
  clearTimeout(timer);
}

function trim(): void {
  const start = cpuTime();
  memoryAddon().trimMalloc();
  startTrimming(Math.max(USUAL_PAUSE, (cpuTime() - start) * PAUSE_PER_TRIM));
}

function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
