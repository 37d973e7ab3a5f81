import { loadAddon } from './load.js';

/** Read locks on a range of bytes. None waits: false means that another process has a write lock there. */
export interface LocksAddon {
  /** A POSIX lock, which a child does not inherit. */
  lockForProcess(fd: number, first: number, length: number): boolean;
  /** A lock of the open file, which parent and child share. */
  lockForFile(fd: number, first: number, length: number): boolean;
  unlockForFile(fd: number, first: number, length: number): boolean;
}

export const locksAddon = (): LocksAddon => loadAddon<LocksAddon>('locks');
