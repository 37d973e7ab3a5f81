import { writeSync } from 'node:fs';
import { orElse } from '../errors.js';
import { printable } from '../text.js';

const isOn = process.env.FORKALL_DEBUG_SHARING === '1';

/** Straight to the descriptor: a mold never turns its event loop. */
export function debugSharing(describe: () => string): void {
  // The reader may be slow or gone.
  if (isOn) orElse(() => writeSync(2, `forkall sharing: ${printable(describe())}\n`));
}
