import { clearTimeout } from 'node:timers';
import type { Repair } from '../../fork/repair.js';
import { copiesOf, exportedFunction } from '../copies.js';
import type { KnownPackage } from '../known-package.js';

type Locks = Record<string, { updateTimeout?: NodeJS.Timeout | null }>;

const copies = copiesOf(/\/proper-lockfile\/lib\/lockfile\.js$/, exportedFunction<() => Locks>('getLocks'));

const tables = (): Locks[] => copies().map((getLocks) => getLocks());

/**
 * proper-lockfile keeps a lock fresh by touching it, and takes anyone else's touch for a break-in. The locks stay
 * the parent's: the child neither refreshes nor releases them.
 */
const repair: Repair = {
  name: 'lock-files',
  inspect: () =>
    tables()
      .flatMap((locks) => Object.keys(locks))
      .map((file) => ({
        kind: 'lock',
        severity: 'error',
        subject: `proper-lockfile holds a lock on ${file}`,
        advice: 'A child does not hold it, though the program may think so. Take the lock after the fork.',
      })),
  prepare: () => copies().length > 0,
  child() {
    for (const locks of tables()) {
      for (const [file, lock] of Object.entries(locks)) {
        clearTimeout(lock.updateTimeout ?? undefined);
        Object.assign(lock, { released: true });
        delete locks[file];
      }
    }
  },
};

export const properLockfile: KnownPackage = { name: 'proper-lockfile', tested: ['4'], repair };
