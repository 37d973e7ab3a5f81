// A worker that goes on in the middle of loading reads the rest of the program from disk. After a deployment in place,
// that would be a mix of two releases.
import { statSync } from 'node:fs';
import { shortPath } from '../../loading/sites.js';

/** Returns a function that names the first of these files that has changed since, or is gone. */
export function watchForChanges(files: readonly string[]): () => string | undefined {
  const stamps = Float64Array.from(files, stampOf);
  return () => {
    const changed = files.find((file, index) => stampOf(file) !== stamps[index]);
    return changed && shortPath(changed);
  };
}

function stampOf(file: string): number {
  try {
    return statSync(file).mtimeMs;
  } catch {
    return -1;
  }
}
