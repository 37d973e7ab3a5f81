import { watch, type FSWatcher } from 'node:fs';
import { basename, dirname } from 'node:path';

/** For what the kernel does not report: a folder further up that was moved, or a lack of watches. */
const CHECK_INTERVAL_MS = 1000;

/** Calls `check` when something may have happened to a path, and once a second. Returns a function that stops it. */
export function watchPath(path: string, check: () => void): () => void {
  const timer = setInterval(check, CHECK_INTERVAL_MS);
  let watcher: FSWatcher | undefined;
  try {
    watcher = watch(dirname(path), (_, name) => name === basename(path) && check()).on('error', () => {});
  } catch {
    // Polling is enough.
  }
  return () => {
    clearInterval(timer);
    watcher?.close();
  };
}
