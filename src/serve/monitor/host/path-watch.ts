import { watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import { orElse } from '../../../errors.js';

/** For what the kernel does not report: a folder further up that was moved, or a lack of watches. */
const CHECK_INTERVAL_MS = 1000;

/** Calls `check` when something may have happened to a path, and once a second. Returns a function that stops it. */
export function watchPath(path: string, check: () => void): () => void {
  const timer = setInterval(check, CHECK_INTERVAL_MS);
  const onChange = (_: string, name: string | null) => name === basename(path) && check();
  // Without a watcher, polling is enough.
  const watcher = orElse(() => watch(dirname(path), onChange).on('error', () => {}));
  return () => {
    clearInterval(timer);
    watcher?.close();
  };
}
