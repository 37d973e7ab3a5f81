// A process and its forked workers, which read a whole table on request.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { fstatSync, readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fork } from 'forkall';
import { keyOf } from './rows.js';

async function collect() {
  gc();
  await nextTurn();
  gc();
}

function serve(table, keys) {
  process.on('disconnect', () => process.exit(0));
  process.on('message', async (request) => {
    if (request === 'collect') return process.send(await collect().then(() => 0));
    let found = 0;
    for (let index = 0; index < keys; index++) if (table.get(keyOf(index)) !== undefined) found++;
    process.send(found);
  });
  return new Promise(() => {});
}

export async function startFamily(table, workerCount, keys) {
  await collect();
  const workers = [];
  while (workers.length < workerCount)
    workers.push((await fork({ ipc: true })) ?? (await serve(table, keys)));
  const ask = (request) =>
    Promise.all(workers.map(async (worker) => (worker.send(request), (await once(worker, 'message'))[0])));
  return {
    async readAll() {
      for (const found of await ask('read')) assert.equal(found, table.size);
    },
    /** Private memory by PSS, and shared memory by what the kernel holds, whether or not anyone has it mapped. */
    async megabytes() {
      await Promise.all([collect(), ask('collect')]);
      let bytes = table.handle === undefined ? 0 : fstatSync(table.handle.address.fd).blocks * 512;
      for (const { pid } of [process, ...workers]) {
        bytes += 1024 * /^Pss_Anon: +(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'latin1'))[1];
      }
      return bytes / 2 ** 20;
    },
    stop: () => Promise.all(workers.map((worker) => (worker.kill(), worker.exited))),
  };
}
