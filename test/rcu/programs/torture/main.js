// Usage: main.js FLAVOR SECONDS [skip-grace]. Prints the counts as JSON.
// It runs until the time is up and each kind of event has happened, or with skip-grace until each check has failed.
import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { rcuAddon } from '../../../../dist/native/rcu-addon.js';
import { assertSucceeds, inChild } from '../children.js';
import { Arena } from './arena.js';
import { host, publish, read, update, wait } from './roles.js';

const [flavor, seconds, skipGrace] = process.argv.slice(2);
const LEAST = skipGrace
  ? { freed: 1, stale: 1, torn: 1, mixed: 1 }
  : { reads: 100_000, periods: 50, versions: 50, kills: 8, forks: 4, terminations: 1 };

if (skipGrace) rcuAddon().advance = (_domain, epoch) => epoch;
const arena = Arena.create(flavor);
const start = async (role) => ({ role, child: await inChild(() => role(arena), { ipc: false }) });

const survivors = [await start(update), await start(host)];
const victims = [];
for (const role of [read, read, publish, publish, wait]) victims.push(await start(role));

// The others would otherwise run for ever.
process.on('exit', () => arena.count('stop'));
const end = Date.now() + seconds * 1000;
let stopped = false;
for (const { child } of survivors) void child.exited.then(() => (stopped = true));
while (
  !stopped &&
  (Date.now() < end || Object.entries(LEAST).some(([name, least]) => arena.counts[name] < least))
) {
  await delay(Math.random() * 80);
  const [{ role, child }] = victims.splice(Math.floor(Math.random() * victims.length), 1);
  child.kill('SIGKILL');
  assert.equal((await child.exited).signal, 'SIGKILL');
  arena.count('kills');
  victims.push(await start(role));
}
arena.count('stop');
for (const { child } of [...survivors, ...victims]) await assertSucceeds(child);
console.log(JSON.stringify(arena.counts));
