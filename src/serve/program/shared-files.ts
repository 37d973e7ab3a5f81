// The program's exit and stop handlers run in every worker, which is right for flushing a log. But they also remove
// the temporary folders, locks and pid files that were made before the fork, and that other workers still use. So
// while they run, removing such a file does nothing. The release's last mold runs them once more, and removes it.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

/** The kernel stamps files with a clock that lags by up to a tick. */
const CLOCK_LAG = 20;

const loadStart = Date.now() - CLOCK_LAG;
let sharedUntil = 0;
let sparing = false;

/** Call it before the user's code, which may keep its own references to these functions. */
export function guardSharedFiles(): void {
  for (const name of ['unlinkSync', 'rmdirSync', 'rmSync'] as const) {
    const remove = fs[name] as (path: fs.PathLike, options?: unknown) => void;
    fs[name] = (path: fs.PathLike, options?: unknown) => {
      if (!sparing || !isShared(path)) remove(path, options);
    };
  }
  syncBuiltinESMExports();
}

/** Never undone: signal-exit runs its handlers after all the 'exit' listeners. */
export function spareSharedFilesUntilExit(): void {
  sparing = true;
}

/** What the program has made so far is about to be known to other processes too. */
export function shareFilesMadeSoFar(): void {
  sharedUntil = Date.now() + 1;
}

/** No other process of this release is left. */
export function stopSharingFiles(): void {
  sharedUntil = 0;
}

export function sparingSharedFiles(runHandlers: () => void): void {
  sparing = true;
  try {
    runHandlers();
  } finally {
    sparing = false;
  }
}

function isShared(path: fs.PathLike): boolean {
  const status = fs.lstatSync(path, { throwIfNoEntry: false });
  if (status === undefined) return false;
  // Sockets are the monitor's, and outlive releases.
  if (status.isSocket()) return true;
  const made = status.birthtimeMs || status.ctimeMs;
  return made >= loadStart && made < sharedUntil;
}
