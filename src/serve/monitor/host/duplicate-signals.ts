// A signal to a process group can arrive twice: from its sender, and forwarded by the parent, as under `npm start`.
import { readKernelFile, readStat } from '../../../ipc/proc.js';
import { hasControllingTerminal } from './terminal.js';

const PACKAGE_MANAGER = /(?:^|\/)(?:np[mx]|pnp[mx]|yarn|bunx?)(?:-[\w.]+)?(?:\.[cm]?js)?$/;

/** For a parent that is known to forward signals, and for one that might. */
const LONG_WINDOW_MS = 1000;
const SHORT_WINDOW_MS = 250;

/** For how long after a stop signal the same signal counts as a duplicate, and is ignored. */
export function duplicateWindowsMs(): Record<'SIGINT' | 'SIGTERM', number> {
  const parent = readKernelFile(`/proc/${process.ppid}/cmdline`).split(/[\0 ]/, 2);
  if (parent.some((word) => PACKAGE_MANAGER.test(word)))
    return { SIGINT: LONG_WINDOW_MS, SIGTERM: LONG_WINDOW_MS };
  const sharesGroup = readStat(process.ppid)?.pgid === readStat(process.pid)?.pgid;
  return {
    SIGINT: sharesGroup || process.stderr.isTTY || hasControllingTerminal() ? SHORT_WINDOW_MS : 0,
    SIGTERM: 0,
  };
}
