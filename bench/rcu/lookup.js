// Prints the CPU nanoseconds of a lookup in a SharedMap, a Map and lmdb, a sample for each round.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SharedMap } from 'forkall/rcu';
import { open } from 'lmdb';
import { cpuTime } from './clock.js';
import { kinds, rows } from './rows.js';

const ENTRIES = 1_000_000;
const LOOKUPS = 300_000;
const ROUNDS = 5;
const kind = process.argv[2];
const { use } = kinds[kind];

// Through JSON, so that every string is flat.
const map = new Map(JSON.parse(JSON.stringify([...rows(ENTRIES, kind)])));
const shared = SharedMap.from(map);
const folder = mkdtempSync(join(tmpdir(), 'forkall-bench-'));
const lmdb = open({ path: folder, noSync: true, sharedStructuresKey: Symbol.for('structures') });
lmdb.transactionSync(() => map.forEach((value, key) => lmdb.putSync(key, value)));

// The Map's own key strings: its best case, as their hashes are cached and they compare by address.
const allKeys = [...map.keys()];
const randomKeys = () => Array.from({ length: LOOKUPS }, () => allKeys[Math.floor(Math.random() * ENTRIES)]);

// A loop each, so that every call has one target.
const loops = {
  shared: (keys) => keys.reduce((sum, key) => sum + use(shared.get(key)), 0),
  map: (keys) => keys.reduce((sum, key) => sum + use(map.get(key)), 0),
  lmdb: (keys) => keys.reduce((sum, key) => sum + use(lmdb.get(key)), 0),
};

const samples = { shared: [], map: [], lmdb: [] };
for (let round = -2; round < ROUNDS; round++) {
  for (const [name, loop] of Object.entries(loops)) {
    const keys = randomKeys();
    let sum;
    const time = cpuTime(() => (sum = loop(keys)));
    assert.equal(sum, loops.map(keys));
    if (round >= 0) samples[name].push(time / LOOKUPS);
  }
}
await lmdb.close();
rmSync(folder, { recursive: true });
console.log(JSON.stringify(samples));
