import { readFileSync } from 'node:fs';
import { isolateAddon } from '../native/isolate-addon.js';

const FIRST_WAIT = 250;
const LONGEST_WAIT = 2000;
/** After a wait in vain, the program runs this many times as long before it is stopped again. */
const REST = 4;

let wait = FIRST_WAIT;
let notBefore = 0;
let size: number | undefined;

/** Blocks briefly until the thread pool has done its work, without running the callbacks. False if that takes too long. */
export function drainThreadPool(): boolean {
  if (isolateAddon().countPoolRequests() === 0) return true;
  if (performance.now() < notBefore) return false;
  if (waitForThreads()) {
    wait = FIRST_WAIT;
    return true;
  }
  notBefore = performance.now() + wait * REST;
  wait = Math.min(wait * 2, LONGEST_WAIT);
  return false;
}

function waitForThreads(): boolean {
  const expected = size ?? sizeFrom(process.env.UV_THREADPOOL_SIZE);
  let free = isolateAddon().drainPool(expected, wait);
  // Programs set the variable themselves, often after the pool has started with the value from before.
  if (size === undefined && free < expected && free === sizeAtStart()) {
    size = free;
    free = isolateAddon().drainPool(size, wait);
  }
  if (free === expected) size = free;
  return free === size;
}

function sizeAtStart(): number {
  return sizeFrom(
    /(?:^|\0)UV_THREADPOOL_SIZE=([^\0]*)/.exec(readFileSync('/proc/self/environ', 'latin1'))?.[1],
  );
}

/** As libuv reads it. */
function sizeFrom(setting = '4'): number {
  const threads = parseInt(setting, 10) || 1;
  return threads < 0 ? 1024 : Math.min(threads, 1024);
}
