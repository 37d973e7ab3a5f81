import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { orElse } from '../errors.js';
import { wrap } from '../internals/wrap.js';
import { absolutePathOf } from '../loading/acts/files.js';

const { lstatSync } = fs;

/**
 * Each way of removing a path succeeds without doing so where `isKept` says so. Call it before the user's code, which
 * may keep its own references to these functions.
 */
export function guardRemovals(isKept: (path: string, recursive: boolean) => boolean): void {
  const guard = (holder: object, name: string, succeed: (last: unknown) => unknown) =>
    wrap(holder, name, (remove, self, args) => {
      const path = absolutePathOf(args[0]);
      const recursive = (args[1] as fs.RmOptions | null | undefined)?.recursive === true;
      return path !== undefined && isKept(path, recursive)
        ? succeed(args.at(-1))
        : Reflect.apply(remove, self, args);
    });
  for (const name of ['unlink', 'rm', 'rmdir']) {
    guard(fs, `${name}Sync`, () => {});
    guard(fs, name, (callback) => process.nextTick(callback as () => void, null));
    guard(fs.promises, name, async () => {});
  }
  syncBuiltinESMExports();
}

/** With `bigint`, since Node's realpathSync reads the array that the last plain stat has filled, and stops at a socket. */
export function statusOf(path: string): fs.BigIntStats | undefined {
  return orElse(() => lstatSync(path, { bigint: true }));
}
