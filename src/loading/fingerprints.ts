// Whether a process that started now would find in the file system what another has found.
import fs, { type Stats } from 'node:fs';
import { orElse } from '../errors.js';
import { storedPathOf } from '../packages/yarn-pnp.js';

/**
 * In what respect a path must stay as it is. With 'inode' it leads to the same file, whatever that holds. 'scripts' are
 * the names of the source files in a folder.
 */
export type Aspect = 'contents' | 'exists' | 'inode' | 'link' | 'scripts';

/**
 * Plain data. No tool can set the ctime back. But each new hard link moves it, so it is 0 for a file that has several,
 * as it is where only the path matters.
 */
export type Fingerprint = readonly [path: string, aspect: Aspect, text: string, ctime: number];

export type Fingerprints = readonly Fingerprint[];

/** The program's own wrappers, and ours, come later. */
const { lstatSync, readdirSync, statSync } = fs;
const { now } = Date;

const isScript = (name: string) => /\.([cm]?[jt]sx?|node)$/.test(name);
const QUIETLY = { throwIfNoEntry: false };

export function takeFingerprint(path: string, aspect: Aspect): Fingerprint {
  const status = statusOf(path, aspect);
  if (status === undefined) return [path, aspect, 'missing', 0];
  switch (aspect) {
    case 'exists':
      return [path, aspect, String(status.mode), 0];
    case 'inode':
      return [path, aspect, `${status.dev},${status.ino}`, 0];
    case 'scripts':
      return [path, aspect, orElse(() => readdirSync(path).filter(isScript).join('/'), 'unreadable'), 0];
    default:
      return [path, aspect, `${status.ino},${status.size},${status.mtimeMs}`, ctimeOf(status)];
  }
}

/** The paths that are no longer as they were. */
export function findChanged(fingerprints: Fingerprints): string[] {
  const changed = fingerprints.filter(([path, aspect, text, ctime]) => {
    const [, , textNow, ctimeNow] = takeFingerprint(path, aspect);
    return text !== textNow || (ctime !== ctimeNow && ctime !== 0 && ctimeNow !== 0);
  });
  return [...new Set(changed.map(([path]) => path))];
}

/** A path that was modified after `time`, and so may have been read before or after that. */
export function findModifiedSince(fingerprints: Fingerprints, time: number): string | undefined {
  const latest = now() + 1;
  return fingerprints.find(([, , , ctime]) => ctime >= time && ctime <= latest)?.[0];
}

const ctimeOf = (status: Stats): number => (status.isFile() && status.nlink > 1 ? 0 : status.ctimeMs);

export function statusOf(path: string, aspect: Aspect = 'contents'): Stats | undefined {
  return orElse(() => (aspect === 'link' ? lstatSync : statSync)(storedPathOf(path), QUIETLY));
}
