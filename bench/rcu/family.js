// A process and its forked workers, which read a table on request.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { fstatSync, readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fork } from 'forkall';
import { keyOf } from './rows.js';

const WORKERS = 8;

/** What the kernel holds for all versions, whether or not anyone has them mapped. */
export const sharedMegabytes = (table) => fstatSync(table.handle.address.fd).blocks / 2048;

/** The share of anonymous memory, and the page tables. */
function privateMegabytes({ pid }) {
  const kilobytes = (file, field) =>
    Number(new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(readFileSync(`/proc/${pid}/${file}`, 'latin1'))[1]);
  return (kilobytes('smaps_rollup', 'Pss_Anon') + kilobytes('status', 'VmPTE')) / 1024;
}

async function collect() {
  gc();
  await nextTurn();
  gc();
}

function serve(table, lookups) {
  process.on('disconnect', () => process.exit(0));
  process.on('message', async (request) => {
    if (request === 'collect') return process.send(await collect().then(() => 0));
    let found = 0;
    for (let index = 0; index < lookups; index++) {
      // A miss reads another entry, so that the worker's own heap does the same work for a table of any size.
      if ((table.get(keyOf(index)) ?? table.get(keyOf(0))) !== undefined) found++;
    }
    process.send(found);
  });
  return new Promise(() => {});
}

export async function startFamily(table, lookups) {
  await collect();
  const workers = [];
  while (workers.length < WORKERS) workers.push((await fork({ ipc: true })) ?? (await serve(table, lookups)));
  const ask = (request) =>
    Promise.all(workers.map(async (worker) => (worker.send(request), (await once(worker, 'message'))[0])));
  return {
    async readAll() {
      for (const found of await ask('read')) assert.equal(found, lookups);
    },
    async megabytes() {
      await Promise.all([collect(), ask('collect')]);
      return [process, ...workers].reduce(
        (sum, member) => sum + privateMegabytes(member),
        sharedMegabytes(table),
      );
    },
    stop: () => Promise.all(workers.map((worker) => (worker.kill(), worker.exited))),
  };
}
