// Some seconds after a heap has grown, V8 collects it again if the program is idle. A worker inherits that
// timer from the mold, which has no garbage left: it would only copy shared pages, in its first seconds.
import { clearInterval, setInterval } from 'node:timers';
import { getHeapStatistics } from 'node:v8';
import { changeV8Flag, resetV8Flag, userSetsFlag } from '../v8-flags.js';

/** Milliseconds. The first is just longer than V8's delay. */
const UNTIL_PAST = 9000;
const CHECK_EVERY = 250;

/** Once that timer has fired, V8 grows the heap slowly until it is this many bytes larger than it was then. */
const GROWTH = 10 * 2 ** 20;

let timer: NodeJS.Timeout | undefined;

/** A worker whose own heap has grown still has that collection. */
export function skipIdleCollection(): void {
  if (userSetsFlag('memory-reducer')) return;
  if (!changeV8Flag('memory-reducer-gc-count', 0)) return;
  const sizeLimit = getHeapStatistics().total_heap_size + GROWTH;
  let checksLeft = UNTIL_PAST / CHECK_EVERY;
  clearInterval(timer);
  timer = setInterval(() => {
    if (--checksLeft > 0 && getHeapStatistics().total_heap_size < sizeLimit) return;
    clearInterval(timer);
    resetV8Flag('memory-reducer-gc-count');
  }, CHECK_EVERY).unref();
}
