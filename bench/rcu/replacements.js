// Prints the megabytes of a process and 8 workers before and after 1,000 replacements, each read by every worker.
// As many come first, during which V8 compiles the code and sizes its heap.
import { SharedMap } from 'forkall/rcu';
import { startFamily } from './family.js';
import { keyOf } from './rows.js';

const ENTRIES = 200;
const version = (round) =>
  Array.from({ length: ENTRIES }, (_, index) => [keyOf(index), `${round}`.padEnd(5000)]);

const table = SharedMap.from(version(0));
const family = await startFamily(table, ENTRIES);
const samples = [];
for (let round = 1; round <= 2000; round++) {
  await table.replace(version(round));
  await family.readAll();
  if (round % 1000 === 0) samples.push(await family.megabytes());
}
console.log(JSON.stringify(samples));
await family.stop();
