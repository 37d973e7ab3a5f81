import { realpathSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';

/** The working directory as the shell names it. It may be a link to the current release, and is not resolved. */
export function logicalDirectory(): string {
  const { PWD } = process.env;
  try {
    if (PWD !== undefined && isAbsolute(PWD) && realpathSync(PWD) === process.cwd()) return PWD;
  } catch {
    // PWD was inherited from a process that ran elsewhere.
  }
  return process.cwd();
}

/** An absolute path that keeps the links of `directory`. */
export function locate(directory: string, path: string): string {
  // ".." leads out of the real folder, not out of the link.
  return resolve(path.split(/[\\/]/).includes('..') ? realpathSync(directory) : directory, path);
}
