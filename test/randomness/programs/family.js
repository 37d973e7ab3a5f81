// Usage: family.js FOLDER REPAIR,REPAIR... CHILDREN GRANDCHILDREN
// Each process of the family draws from the sources, on its main thread and in a Worker, into a file of its own.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { loadSources } from './sources.js';

const [folder, list, ...sizes] = process.argv.slice(2);
const repairs = list.split(',');
const worker = new Worker(new URL('worker.js', import.meta.url), { workerData: repairs });
const drawHere = await loadSources(repairs);

async function draw() {
  worker.postMessage('draw');
  const [inWorker] = await once(worker, 'message');
  const renamed = Object.entries(inWorker).map(([source, value]) => [`${source}, in a Worker`, value]);
  return { ...(await drawHere()), ...Object.fromEntries(renamed) };
}

const record = async (name) => writeFileSync(join(folder, name), JSON.stringify(await draw()));

await draw();
await draw();
// Only now, so that forkall has seen none of the above happen.
const { fork } = await import('forkall');

async function raise(name, [count = 0, ...later]) {
  for (let i = 0; i < count; i++) {
    if (process.env.BEFORE_FORK) process.dlopen({ exports: {} }, process.env.BEFORE_FORK);
    const child = await fork();
    if (child === null) {
      await raise(`${name}.${i}`, later);
      process.exit(0);
    }
    assert.deepEqual(await child.exited, { code: 0, signal: null });
  }
  await record(`${name} (pid ${process.pid})`);
}

await raise('parent', sizes.map(Number));
await worker.terminate();
