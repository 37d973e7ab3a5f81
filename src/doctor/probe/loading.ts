import { entryEvaluated } from '../../serve/load-entry.js';
import { trackPendingWork } from '../../serve/program/pending-work.js';

const LOOK_EVERY = 10;
/** How long a program that has no server may be quiet before it is taken not to want one. */
const QUIET_LIMIT = 1000;
/** A consumer that waits for jobs never comes to rest, nor does a server whose entry ends in an endless `await`. */
const SETTLE_LIMIT = 3000;

/** Calls `done` when the program is where `serve` would fork it, or has nothing more to do. Call it before `loadEntry`. */
export function whenLoaded(
  entry: string,
  isListening: () => boolean,
  done: (outcome: 'loaded' | 'stuck') => void,
): void {
  const work = trackPendingWork();
  let evaluated = false;
  let rests = 0;
  let looks = 0;

  // Counting looks rather than time means that a slow machine does not cut the program short.
  setInterval(() => {
    if (evaluated || isListening()) looks++;
    rests = evaluated && work.describe() === undefined ? rests + 1 : 0;
    const restsNeeded = isListening() ? 2 : QUIET_LIMIT / LOOK_EVERY;
    const looksAllowed = (isListening() ? SETTLE_LIMIT : 3 * SETTLE_LIMIT) / LOOK_EVERY;
    if (rests >= restsNeeded || looks >= looksAllowed) done('loaded');
  }, LOOK_EVERY).unref();

  setImmediate(() => void entryEvaluated(entry).then(() => (evaluated = true)));
  process.once('beforeExit', () => done(evaluated ? 'loaded' : 'stuck'));
}
