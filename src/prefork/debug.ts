import { writeSync } from 'node:fs';
import { printable } from '../text.js';

const isOn = process.env.FORKALL_DEBUG_SHARING === '1';

/** Straight to the descriptor: a mold never turns its event loop. */
export function debugSharing(describe: () => string): void {
  if (!isOn) return;
  try {
    writeSync(2, `forkall sharing: ${printable(describe())}\n`);
  } catch {
    // The reader is slow or gone.
  }
}
