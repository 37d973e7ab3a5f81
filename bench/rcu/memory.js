// Prints the megabytes of a process and 8 workers after a million lookups each, and those of one copy of their table.
// Usage: memory.js ENTRIES
import { isolate } from 'forkall';
import { SharedMap } from 'forkall/rcu';
import { sharedMegabytes, startFamily } from './family.js';
import { rows } from './rows.js';

const table = SharedMap.from([]);
const family = await startFamily(table, 1_000_000);
// In a process of its own, because making the rows grows V8's young generation by about half as much as the table.
await isolate(() => table.replace(rows(Number(process.argv[2]), 'strings')));
await family.readAll();
console.log(JSON.stringify({ total: await family.megabytes(), oneCopy: sharedMegabytes(table) }));
await family.stop();
