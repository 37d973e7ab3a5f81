import type { Repair } from '../fork/repair.js';
import { entryPromise, exitState } from '../internals/exit-state.js';
import { forkAddon } from '../native/fork-addon.js';

const UNSETTLED_TOP_LEVEL_AWAIT = 13;

const defaultCode = new Int32Array(new ArrayBuffer(4));
let armed = false;
let followed: Promise<unknown> | undefined;

function followEntry(): void {
  const entry = entryPromise();
  if (entry === undefined || entry === followed) return;
  followed = entry;
  defaultCode[0] = UNSETTLED_TOP_LEVEL_AWAIT;
  const settled = () => void (defaultCode[0] = 0);
  entry.then(settled, settled);
}

/** The child skips Node's teardown, which resets the terminal and runs the destructors of what the parent opened. */
export const exit: Repair = {
  name: 'exit',
  prepare() {
    if (!armed) forkAddon().exitQuietlyInChildren(exitState(), defaultCode);
    armed = true;
    followEntry();
  },
};
