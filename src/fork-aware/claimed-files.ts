import { canFork } from '../native/load.js';
import { openFiles, type OpenFile } from './open-files.js';

// On `process`, because the command that inspects a program may come from another copy of the package.
const KEY = Symbol.for('forkall.claimedFiles');
const holder = process as { [KEY]?: Set<string> };

const nameOf = (file: OpenFile): string => `${file.fd} ${file.path}`;

/** Runs a forkAware factory and notes the files that it leaves open: each process will open those for itself. */
export function claimFilesOpenedBy<T>(factory: () => T): T {
  if (!canFork) return factory();
  const before = new Set(openFiles().map(nameOf));
  const result = factory();
  if (holder[KEY] === undefined) Object.defineProperty(holder, KEY, { value: new Set() });
  for (const name of openFiles().map(nameOf)) if (!before.has(name)) holder[KEY]!.add(name);
  return result;
}

/** The open files that belong to forkAware objects. */
export function claimedFiles(): OpenFile[] {
  return holder[KEY]?.size ? openFiles().filter(isClaimed) : [];
}

/** Whether the file belongs to a forkAware object. */
export function isClaimed(file: OpenFile): boolean {
  return holder[KEY]?.has(nameOf(file)) ?? false;
}
