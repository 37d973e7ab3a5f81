// The program's exit and stop handlers run in every worker, which is right for flushing a log. But they also remove
// the folders and files that were made before the fork, that other workers still use, and that no later worker would
// make again. So once they begin, removing such a file is put off until the release's last worker has ended.
import fs from 'node:fs';
import { callerFiles } from '../../internals/callers.js';
import { guardRemovals, statusOf } from '../removals.js';

type Handler = 'stop' | 'exit';

export interface Removal {
  readonly path: string;
  readonly recursive: boolean;
  readonly by: Handler;
  /** When the load began that this worker comes from. The release's last mold may come from a later one. */
  readonly since: number;
}

/** The kernel stamps files with a clock that lags by up to a tick. */
const CLOCK_LAG = 20;

const loadStart = Date.now() - CLOCK_LAG;
let sharedUntil = 0;
let running: Handler | undefined;

/** Call it before the user's code. */
export function guardSharedFiles(onDeferred: (removal: Removal) => void): void {
  guardRemovals((path, recursive) => {
    if (running === undefined || !isShared(path) || isInsideRecursiveRemoval()) return false;
    onDeferred({ path, recursive, by: running, since: loadStart });
    return true;
  });
}

/** Does what a worker has put off. */
export function removeSharedFile({ path, recursive, since }: Removal): void {
  try {
    const status = fs.lstatSync(path);
    if (status.isSocket() || madeAt(status) < since) return;
    if (status.isDirectory() && !recursive) fs.rmdirSync(path);
    else fs.rmSync(path, { recursive });
  } catch {
    // It is gone, or is a folder that is not empty.
  }
}

/** Never undone: a stop handler may await, and signal-exit runs its handlers after all the 'exit' listeners. */
export function deferRemovalsOf(handlers: Handler): void {
  running = handlers;
}

/** What the program has made so far is about to be known to other processes too. */
export function shareFilesMadeSoFar(): void {
  sharedUntil = Date.now() + 1;
}

/** No other process of this release is left. */
export function stopSharingFiles(): void {
  sharedUntil = 0;
}

const madeAt = (status: fs.Stats | fs.BigIntStats): number => Number(status.birthtimeMs || status.ctimeMs);

function isShared(path: string): boolean {
  const status = statusOf(path);
  if (status === undefined) return false;
  // Sockets are the monitor's, and outlive releases.
  return status.isSocket() || (madeAt(status) >= loadStart && madeAt(status) < sharedUntil);
}

/** Node removes a folder's entries through these same functions, and would fail on one that stayed. */
const isInsideRecursiveRemoval = (): boolean =>
  callerFiles(isInsideRecursiveRemoval, 8).includes('node:internal/fs/rimraf');
