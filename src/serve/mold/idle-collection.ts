// Some seconds after a heap has grown, V8 collects it again if the program is idle. A worker inherits that
// appointment from the mold, which has no garbage left: it would only copy shared pages, in its first seconds.
import { clearTimeout, setTimeout } from 'node:timers';
import { setFlagsFromString } from 'node:v8';
import { userSetsFlag } from '../v8-flags.js';

/** Just longer than V8's delay, in milliseconds. */
const UNTIL_PAST = 9000;

/** The major versions that have the flag, with a default of 2. V8 complains aloud of a flag that it does not know. */
const KNOWN_V8 = [12, 13, 14];

let timer: NodeJS.Timeout | undefined;

/** V8 makes a new appointment once the worker's own heap has grown. */
export function skipIdleCollection(): void {
  if (!KNOWN_V8.includes(parseInt(process.versions.v8)) || userSetsFlag('memory-reducer')) return;
  setFlagsFromString('--memory-reducer-gc-count=0');
  clearTimeout(timer);
  timer = setTimeout(setFlagsFromString, UNTIL_PAST, '--memory-reducer-gc-count=2').unref();
}
