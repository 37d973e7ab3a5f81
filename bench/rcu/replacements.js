// Prints the megabytes of a process and 8 workers after 100 and after 1,000 replacements, each read by every worker.
import { SharedMap } from 'forkall/rcu';
import { startFamily } from './family.js';
import { keyOf } from './rows.js';

const ENTRIES = 1000;
const version = (round) =>
  Array.from({ length: ENTRIES }, (_, index) => [keyOf(index), `${round}`.padEnd(2000)]);

const table = SharedMap.from(version(0));
const family = await startFamily(table, 8, ENTRIES);
const samples = [];
for (let round = 1; round <= 1000; round++) {
  await table.replace(version(round));
  await family.readAll();
  if (round === 100 || round === 1000) samples.push(await family.megabytes());
}
console.log(JSON.stringify(samples));
await family.stop();
