// The program's exit and stop handlers run in every worker, which is right for flushing a log. But they also remove
// the folders and files that were made before the fork, that other workers still use, and that no later worker would
// make again. So while they run, removing such a file is put off until the release's last worker has ended.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { wrap } from '../../internals/wrap.js';

export interface Removal {
  readonly path: string;
  readonly recursive: boolean;
}

/** The kernel stamps files with a clock that lags by up to a tick. */
const CLOCK_LAG = 20;

const loadStart = Date.now() - CLOCK_LAG;
let sharedUntil = 0;
let isDeferring = false;

/** Call it before the user's code, which may keep its own references to these functions. */
export function guardSharedFiles(onDeferred: (removal: Removal) => void): void {
  for (const name of ['unlinkSync', 'rmdirSync', 'rmSync'] as const) {
    wrap(fs, name, (remove, self, args) => {
      const [path, options] = args as [fs.PathLike, { recursive?: unknown } | undefined];
      if (!isDeferring || !isShared(path)) return Reflect.apply(remove, self, args);
      const absolute = path instanceof URL ? fileURLToPath(path) : resolve(String(path));
      return void onDeferred({ path: absolute, recursive: options?.recursive === true });
    });
  }
  syncBuiltinESMExports();
}

/** Does what a worker has put off. */
export function removeSharedFile({ path, recursive }: Removal): void {
  try {
    const status = fs.lstatSync(path);
    if (status.isSocket() || madeAt(status) < loadStart) return;
    if (status.isDirectory() && !recursive) fs.rmdirSync(path);
    else fs.rmSync(path, { recursive });
  } catch {
    // It is gone, or is a folder that is not empty.
  }
}

/** Never undone: signal-exit runs its handlers after all the 'exit' listeners. */
export function deferRemovalsUntilExit(): void {
  isDeferring = true;
}

/** What the program has made so far is about to be known to other processes too. */
export function shareFilesMadeSoFar(): void {
  sharedUntil = Date.now() + 1;
}

/** No other process of this release is left. */
export function stopSharingFiles(): void {
  sharedUntil = 0;
}

export function deferringRemovals(runHandlers: () => void): void {
  isDeferring = true;
  try {
    runHandlers();
  } finally {
    isDeferring = false;
  }
}

const madeAt = (status: fs.Stats): number => status.birthtimeMs || status.ctimeMs;

function isShared(path: fs.PathLike): boolean {
  const status = fs.lstatSync(path, { throwIfNoEntry: false });
  if (status === undefined) return false;
  // Sockets are the monitor's, and outlive releases.
  return status.isSocket() || (madeAt(status) >= loadStart && madeAt(status) < sharedUntil);
}
