// Programs remove the path of their Unix socket before they listen, and when they end. While the monitor serves other
// workers on that path, removing it does nothing.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { wrap } from '../../../internals/wrap.js';
import { isLinked } from './link.js';

const { lstatSync } = fs;
const paths = new Set<string>();

export function protectSocketPath(path: string): void {
  paths.add(path);
}

/** Call it before the user's code, which may keep its own references to these functions. */
export function guardSocketPaths(): void {
  const guard = (holder: object, name: string, pretend: (last: unknown) => unknown) =>
    wrap(holder, name, (remove, self, args) =>
      isProtected(args[0]) ? pretend(args.at(-1)) : Reflect.apply(remove, self, args),
    );
  for (const name of ['unlink', 'rm']) {
    guard(fs, `${name}Sync`, () => {});
    guard(fs, name, (callback) => process.nextTick(callback as () => void, null));
    guard(fs.promises, name, async () => {});
  }
  syncBuiltinESMExports();
}

function isProtected(path: unknown): boolean {
  if (paths.size === 0 || !isLinked()) return false;
  try {
    const absolute = path instanceof URL ? fileURLToPath(path) : resolve(String(path));
    return paths.has(absolute) && lstatSync(absolute, { bigint: true }).isSocket();
  } catch {
    return false;
  }
}
