// Whether a process that started now would find in the file system what another has found.
import fs, { type Stats } from 'node:fs';
import { orElse } from '../errors.js';

/** In what respect a path must stay as it is. 'scripts' are the names of the source files in a folder. */
export type Aspect = 'contents' | 'exists' | 'link' | 'scripts';

export type Sources = readonly (readonly [path: string, aspect: Aspect])[];

interface Fingerprint {
  readonly text: string;
  /** No tool can set the ctime back. But each new hard link moves it, so it is left out for a file that has several. */
  readonly ctime?: number | undefined;
}

/** The program's own wrappers, and ours, come later. */
const { lstatSync, readdirSync, statSync } = fs;

const isScript = (name: string) => /\.([cm]?[jt]sx?|node)$/.test(name);
const QUIETLY = { throwIfNoEntry: false };

/** Returns a function that names the first of these paths that has changed since. */
export function takeFingerprints(sources: Sources): () => string | undefined {
  const before = sources.map(([path, aspect]) => fingerprint(path, aspect));
  return () =>
    sources.find(([path, aspect], index) => differ(before[index]!, fingerprint(path, aspect)))?.[0];
}

/** A path that was modified after `time`, and so may have been read before or after that. */
export function findModifiedSince(sources: Sources, time: number): string | undefined {
  const now = Date.now() + 1;
  return sources.find(([path, aspect]) => {
    const status = aspect === 'contents' || aspect === 'link' ? statusOf(path, aspect) : undefined;
    const modified = status && (ctimeOf(status) ?? status.mtimeMs);
    return modified !== undefined && modified >= time && modified <= now;
  })?.[0];
}

const differ = (a: Fingerprint, b: Fingerprint): boolean =>
  a.text !== b.text || (a.ctime !== undefined && b.ctime !== undefined && a.ctime !== b.ctime);

function fingerprint(path: string, aspect: Aspect): Fingerprint {
  const status = statusOf(path, aspect);
  if (status === undefined) return { text: 'missing' };
  if (aspect === 'exists') return { text: 'there' };
  if (aspect === 'scripts')
    return { text: orElse(() => readdirSync(path).filter(isScript).join('/'), 'unreadable') };
  return { text: [status.ino, status.size, status.mtimeMs].join(), ctime: ctimeOf(status) };
}

const ctimeOf = (status: Stats) => (status.isFile() && status.nlink > 1 ? undefined : status.ctimeMs);

function statusOf(path: string, aspect: Aspect): Stats | undefined {
  return orElse(() => (aspect === 'link' ? lstatSync(path, QUIETLY) : statSync(path, QUIETLY)));
}
