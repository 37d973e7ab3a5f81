// Some seconds after a heap has grown, V8 collects it again if the program is idle. A worker inherits that
// timer from the mold, which has no garbage left: it would only copy shared pages, in its first seconds.
import { clearInterval, setInterval } from 'node:timers';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { userSetsFlag } from '../v8-flags.js';

/** Milliseconds. The first is just longer than V8's delay. */
const UNTIL_PAST = 9000;
const CHECK_EVERY = 250;

/** Once that timer has fired, V8 grows the heap slowly until it is this many bytes larger than it was then. */
const GROWTH = 10 * 2 ** 20;

/** The major versions that have the flag, with a default of 2. V8 complains aloud of a flag that it does not know. */
const KNOWN_V8 = [12, 13, 14];

let timer: NodeJS.Timeout | undefined;

/** A worker whose own heap has grown still has that collection. */
export function skipIdleCollection(): void {
  if (!KNOWN_V8.includes(parseInt(process.versions.v8)) || userSetsFlag('memory-reducer')) return;
  const sizeLimit = getHeapStatistics().total_heap_size + GROWTH;
  let checksLeft = UNTIL_PAST / CHECK_EVERY;
  setFlagsFromString('--memory-reducer-gc-count=0');
  clearInterval(timer);
  timer = setInterval(() => {
    if (--checksLeft > 0 && getHeapStatistics().total_heap_size < sizeLimit) return;
    clearInterval(timer);
    setFlagsFromString('--memory-reducer-gc-count=2');
  }, CHECK_EVERY).unref();
}
