import { realpathSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { orElse } from '../errors.js';

/** The working directory as the shell names it. It may be a link to the current release, and is not resolved. */
export function logicalDirectory(): string {
  const { PWD } = process.env;
  // PWD may have been inherited from a process that ran elsewhere.
  const isCurrent = PWD !== undefined && isAbsolute(PWD) && orElse(() => realpathSync(PWD)) === process.cwd();
  return isCurrent ? PWD : process.cwd();
}

/** An absolute path that keeps the links of `directory`. */
export function locate(directory: string, path: string): string {
  // ".." leads out of the real folder, not out of the link.
  return resolve(path.split(/[\\/]/).includes('..') ? realpathSync(directory) : directory, path);
}
