// Everything here goes through /proc and opens no file of the program: closing any descriptor of a file drops all the
// fcntl locks that the process holds on it.
import { readFileSync, readlinkSync } from 'node:fs';
import { openDescriptors } from '../ipc/proc.js';
import { orElse } from '../errors.js';

export interface OpenFile {
  readonly fd: number;
  readonly path: string;
}

export interface FileLock {
  /** POSIX locks belong to the process; the other two to the open file, which a child shares. */
  readonly type: 'POSIX' | 'FLOCK' | 'OFDLCK';
  readonly exclusive: boolean;
  readonly first: number;
  /** The last locked byte, or Infinity. */
  readonly last: number;
}

/** The descriptors of this process that have a path. Another thread may close one at any time. */
export function openFiles(): OpenFile[] {
  return orElse(openDescriptors, [])
    .map((fd) => ({ fd, path: orElse(() => readlinkSync(`/proc/self/fd/${fd}`), '') }))
    .filter((file) => file.path.startsWith('/'));
}

const infoOf = (file: OpenFile) => orElse(() => readFileSync(`/proc/self/fdinfo/${file.fd}`, 'latin1'), '');

/** The flags of open(2) that a descriptor has kept. */
export function flagsOf(file: OpenFile): number {
  return parseInt(/^flags:\s+(\d+)/m.exec(infoOf(file))?.[1] ?? '0', 8);
}

/** The locks that this process holds through a descriptor. */
export function locksOn(file: OpenFile): FileLock[] {
  const lines = infoOf(file).matchAll(
    /^lock:\s+\d+: (POSIX|FLOCK|OFDLCK) +\w+ +(READ|WRITE) .* (\d+) (\d+|EOF)$/gm,
  );
  return Array.from(lines, ([, type, mode, first, last]) => ({
    type: type as FileLock['type'],
    exclusive: mode === 'WRITE',
    first: Number(first),
    last: last === 'EOF' ? Infinity : Number(last),
  }));
}
