// A fork of a midway mold reads the rest of the program from disk, where another release may be by then. So the mold
// keeps the text of the program's own files, and a worker reads that in place of those that have changed.
import { readFileSync, writeSync } from 'node:fs';
import { orElse } from '../../errors.js';
import { redirectReads } from '../../internals/file-reads.js';
import { findChanged, statusOf, takeFingerprint, type Fingerprint } from '../../loading/fingerprints.js';
import { isDataModule } from '../../loading/inputs.js';
import { hasAsyncHooks } from '../../loading/modules/globals.js';
import { shortPath } from '../../loading/sites.js';
import { isolateAddon } from '../../native/isolate-addon.js';
import { installedFolderOf } from '../../packages/installed.js';
import { storedPathOf } from '../../packages/yarn-pnp.js';

const fingerprints: Fingerprint[] = [];
/** Undefined for a library's file. */
const texts = new Map<string, Buffer | undefined>();

/** In a mold, for the modules that are left to its workers. */
export function keepCode(files: readonly string[]): void {
  for (const file of files) {
    if (texts.has(file)) continue;
    fingerprints.push(takeFingerprint(file, 'contents'));
    // Yarn's Plug'n'Play reads a file with a virtual path by another name.
    const isOwn =
      installedFolderOf(file) === undefined && !file.endsWith('.node') && storedPathOf(file) === file;
    texts.set(file, isOwn ? orElse(() => readFileSync(file)) : undefined);
  }
}

/** Returns the files that have changed. Throws where going on would mix two releases. */
export function checkKeptCode(): string[] {
  const changed = findChanged(fingerprints);
  if (changed.every(isDataModule)) return [];
  // A loader's own thread reads the disk.
  const lost = changed.find((file) => !texts.get(file) || !statusOf(file)?.isFile() || hasAsyncHooks());
  if (lost !== undefined) throw new Error(`${shortPath(lost)} has changed since the mold was made`);
  return changed;
}

/** First thing in a worker. */
export function useKeptCode(): void {
  const copies = new Map<string, string | undefined>(checkKeptCode().map((file) => [file, undefined]));
  if (copies.size === 0) return;
  redirectReads((path) => {
    if (copies.has(path)) copies.set(path, copies.get(path) ?? copyToMemory(texts.get(path)!));
    return copies.get(path);
  });
}

function copyToMemory(text: Buffer): string {
  const fd = isolateAddon().createMemoryFile();
  for (let at = 0; at < text.length;) at += writeSync(fd, text, at);
  return `/proc/self/fd/${fd}`;
}
