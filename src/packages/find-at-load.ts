import { orElse } from '../errors.js';
import type { KnownPackage } from './known-package.js';

/**
 * For a package whose acts are safe only with its repair: finds each copy as it loads, as the program may delete it
 * from `require.cache` before a fork. A copy that `copies` refuses is left for that fork to report.
 */
export function findAtLoad(files: RegExp, copies: () => unknown): NonNullable<KnownPackage['watch']> {
  return { files, install: () => void orElse(copies) };
}
