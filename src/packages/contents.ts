// A release seldom changes the file that does an act. So what we know of a file holds in any version that has it unchanged.
import { orElse } from '../errors.js';
import { pathOf } from '../internals/functions.js';
import { packageOf } from './installed.js';
import { isAmong, type KnownPackage } from './known-package.js';
import { TESTED_CONTENTS } from './tested-contents.js';
import { readText } from './yarn-pnp.js';

const hashes = new Map<string, string | undefined>();

/** Whether what is known of a package holds for this file: by its version, or by its content and that of `restsOn`. */
export function holdsFor(known: KnownPackage, file: string): boolean {
  const installed = packageOf(file);
  if (installed?.name !== known.name) return false;
  if (isAmong(installed.version, known.tested)) return true;
  const tested = TESTED_CONTENTS[known.name] ?? {};
  const isAsTested = (within: string) =>
    Object.hasOwn(tested, within) && tested[within]!.includes(hashOf(`${installed.folder}/${within}`) ?? '');
  return [pathOf(file).slice(installed.folder.length + 1), ...(known.restsOn ?? [])].every(isAsTested);
}

/** Undefined if the file cannot be read. */
export function hashOf(path: string): string | undefined {
  const hash = () => process.getBuiltinModule('node:crypto').hash('sha256', readText(path));
  if (!hashes.has(path)) hashes.set(path, orElse(hash)?.slice(0, 16));
  return hashes.get(path);
}
