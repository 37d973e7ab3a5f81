// Reopening a SQLite database in a child is not enough. SQLite keeps one record of its locks for each file in a
// process, so the new handle believes that it has the locks of the inherited one, which the kernel did not copy. The
// last process with real locks then deletes the write-ahead log as it closes, and the child's commits with it.
import { fstatSync } from 'node:fs';
import { codedError } from '../errors.js';
import type { Repair } from '../fork/repair.js';
import { locksAddon } from '../native/locks-addon.js';
import { claimedFiles } from './claimed-files.js';
import { locksOn, openFiles, type OpenFile } from './open-files.js';

interface Range {
  readonly first: number;
  readonly length: number;
}
type Lock = OpenFile & Range;

// From SQLite's file format. An idle connection in WAL mode has read locks on the first two, and no other lock.
const DATABASE_SHARED: Range = { first: 0x4000_0002, length: 510 };
const INDEX_IN_USE: Range = { first: 128, length: 1 };
const INDEX_TRANSACTIONS: Range = { first: 120, length: 8 };

let held: Lock[] = [];

export const sqliteLocks: Repair = {
  name: 'sqlite-locks',

  // No child could take over the locks of a transaction.
  busy: () =>
    claimedFiles()
      .filter(isInTransaction)
      .map((file) => `a SQLite transaction on ${file.path}`),

  prepare() {
    const files = openFiles();
    held = files.flatMap((index) => {
      if (!index.path.endsWith('-shm') || !holds(index, INDEX_IN_USE)) return [];
      const database = files.find(
        (file) => `${file.path}-shm` === index.path && holds(file, DATABASE_SHARED),
      );
      if (database === undefined) return [];
      return [
        { ...database, ...DATABASE_SHARED },
        { ...index, ...INDEX_IN_USE },
      ];
    });
    // These bridge the time until the child has its own, in which the parent may already close the database.
    for (const { fd, first, length } of held) locksAddon().lockForFile(fd, first, length);
  },

  child() {
    for (const { fd, path, first, length } of held) {
      if (!locksAddon().lockForProcess(fd, first, length) || fstatSync(fd).nlink === 0) {
        throw codedError(
          'ERR_FORK_SQLITE_LOCK',
          `The child could not lock ${path}, which was closed or removed during the fork. Fork again.`,
        );
      }
      locksAddon().unlockForFile(fd, first, length);
    }
  },
};

function isInTransaction(database: OpenFile): boolean {
  if (!holds(database, DATABASE_SHARED)) return false;
  const index = openFiles().find((file) => file.path === `${database.path}-shm`);
  return index === undefined || holds(index, INDEX_TRANSACTIONS);
}

function holds(file: OpenFile, { first, length }: Range): boolean {
  // SQLite never locks a whole file, as other programs do.
  return locksOn(file).some(
    (lock) => lock.type === 'POSIX' && lock.first > 0 && lock.first < first + length && lock.last >= first,
  );
}
