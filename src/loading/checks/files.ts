// Databases and locks. Nothing here may open a file of the program: see open-files.ts.
import { constants, fstatSync, readSync } from 'node:fs';
import { isClaimed } from '../../fork-aware/claimed-files.js';
import { flagsOf, locksOn, openFiles, type FileLock, type OpenFile } from '../../fork-aware/open-files.js';
import type { Finding } from '../../fork/repair.js';
import { shortPath } from '../sites.js';
import type { Library } from './libraries.js';

const SQLITE_MAGIC = 'SQLite format 3\0';
const SMALLEST_PAGE = 512;

export function inspectFiles(libraries: readonly Library[]): Finding[] {
  const files = openFiles();
  const databases = files.filter(isSqlite);
  const belongsToDatabase = (file: OpenFile) =>
    databases.some(({ path }) => file.path === path || file.path === `${path}-shm`);
  return [
    ...databases.map((file) => databaseFinding(file, sqliteDrivers(libraries))),
    ...files.filter((file) => !belongsToDatabase(file)).flatMap((file) => lockFindings(file, libraries)),
  ];
}

function isSqlite(file: OpenFile): boolean {
  try {
    const status = fstatSync(file.fd);
    if (!status.isFile() || status.size % SMALLEST_PAGE !== 0) return false;
    // A new database is empty, but SQLite's way of opening a file is rare among other programs.
    const sqliteFlags = constants.O_RDWR | constants.O_NOFOLLOW;
    const isJournal = /-(wal|shm|journal)$/.test(file.path);
    if (status.size === 0) return (flagsOf(file) & sqliteFlags) === sqliteFlags && !isJournal;
    const start = Buffer.alloc(SQLITE_MAGIC.length);
    readSync(file.fd, start, 0, start.length, 0);
    return start.toString('latin1') === SQLITE_MAGIC;
  } catch {
    // Open for writing only, or closed since.
    return false;
  }
}

function sqliteDrivers(libraries: readonly Library[]): string[] {
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  const addons = libraries.map((library) => library.name).filter((name) => /sqlite|libsql/i.test(name));
  return moduleLoadList.includes('NativeModule sqlite') ? [...addons, 'node:sqlite'] : addons;
}

function databaseFinding(file: OpenFile, drivers: readonly string[]): Finding {
  const subject = `SQLite database ${shortPath(file.path)}${byOneOf(', opened', drivers)}`;
  if (isClaimed(file)) {
    const advice =
      'It belongs to a forkAware object, so each process opens its own. Do not close the inherited one.';
    return { kind: 'database', severity: 'info', subject, advice };
  }
  return {
    kind: 'database',
    severity: 'error',
    subject,
    advice:
      'A child gets the handle but not its locks, and using or closing it there can corrupt the database. Open it, ' +
      'and prepare its statements, in forkAware({ create }).',
  };
}

function lockFindings(file: OpenFile, libraries: readonly Library[]): Finding[] {
  const [lock] = locksOn(file);
  if (lock === undefined) return [];
  // Node itself cannot lock a file.
  const calls = lock.type === 'FLOCK' ? ['flock'] : ['fcntl', 'fcntl64', 'lockf', 'lockf64'];
  const suspects = libraries.filter((library) => calls.some((call) => library.mentions(call)));
  const takenBy = byOneOf(', taken', [...new Set(suspects.map((library) => library.name))]);
  const subject = `${lock.exclusive ? 'Exclusive' : 'Shared'} lock on ${shortPath(file.path)}${takenBy}`;
  const claimed = isClaimed(file);
  const fix = claimed
    ? 'It belongs to a forkAware object, so each process takes its own.'
    : 'Take it after the fork, or in forkAware({ create }).';
  return [
    { kind: 'lock', severity: claimed ? 'info' : 'error', subject, advice: `${effectOf(lock)} ${fix}` },
  ];
}

function effectOf(lock: FileLock): string {
  return lock.type === 'POSIX'
    ? 'A child does not inherit this lock, yet its code believes that it holds it.'
    : 'Parent and child hold this lock together: it lasts until both close the file, and either can undo it.';
}

const byOneOf = (verb: string, names: readonly string[]) =>
  names.length === 0 ? '' : `${verb} by ${names.join(' or ')}`;
