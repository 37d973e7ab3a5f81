// Prints the megabytes of a process and its workers, once each worker has looked up a million keys in a table that
// was replaced after the fork. Usage: memory.js WORKERS ENTRIES
import { SharedMap } from 'forkall/rcu';
import { startFamily } from './family.js';
import { rows } from './rows.js';

const [workers, entries] = process.argv.slice(2).map(Number);
const table = SharedMap.from(rows(entries, 'strings'));
const family = await startFamily(table, workers, 1_000_000);
await table.replace(rows(entries, 'strings', 1));
await family.readAll();
console.log(await family.megabytes());
await family.stop();
