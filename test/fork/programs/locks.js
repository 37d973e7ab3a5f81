// Locks that record the id of the thread that forks.
import assert from 'node:assert/strict';
import { forkSync } from 'forkall';
import { CLEAN_EXIT, inChild } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { addon } from './threads-addon.js';

const KINDS = [
  'a recursive mutex',
  'an error-checking mutex',
  'a priority-inheriting mutex',
  'a robust, recursive mutex',
  'a write lock',
];

async function holdsBetweenCalls(kind, onHeap) {
  assert.equal(addon.lock(kind, onHeap), 0);
  assert.deepEqual(await inChild(async () => [await inChild(addon.unlock), addon.unlock()]), [0, 0]);
  assert.equal(addon.unlock(), 0);
}

async function holdsDuringCall(kind) {
  let child;
  const error = addon.withLocks(kind, () => (child = forkSync()));
  if (child === null) process.exit(error);
  assert.deepEqual([error, await child.exited], [0, CLEAN_EXIT]);
}

scenarios(
  Object.fromEntries(
    KINDS.map((kind) => [
      `the forking thread holds ${kind}: in static data, on the heap, and in a caller's frame`,
      async () => {
        await holdsBetweenCalls(kind, false);
        await holdsBetweenCalls(kind, true);
        await holdsDuringCall(kind);
      },
    ]),
  ),
);
