// Run with --random-seed.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import vm from 'node:vm';
import { Worker } from 'node:worker_threads';
import { scenarios } from '../../helpers/scenario.js';
import { assertDiverges, inChild } from './in-child.js';

const HUNDRED = 'Array.from({ length: 100 }, Math.random)';

scenarios({
  async 'the seeded sequence goes on in the parent, the child, their Workers and new contexts'() {
    const sequence = [...vm.runInNewContext(`[Math.random(), ...${HUNDRED}]`)];
    const worker = new Worker(
      `const { parentPort } = require('node:worker_threads');
       parentPort.postMessage(Math.random());
       parentPort.on('message', () => parentPort.postMessage(${HUNDRED}));`,
      { eval: true, execArgv: [] },
    );
    assert.deepEqual([Math.random(), ...(await once(worker, 'message'))], [sequence[0], sequence[0]]);
    async function draw() {
      worker.postMessage('draw');
      const [inWorker] = await once(worker, 'message');
      return [vm.runInThisContext(HUNDRED), inWorker, vm.runInNewContext('Math.random()')];
    }
    const expected = [sequence.slice(1), sequence.slice(1), sequence[0]];
    assert.deepEqual(await inChild(draw), expected);
    assert.deepEqual(await draw(), expected);
    await worker.terminate();
  },

  async 'ids differ all the same'() {
    const { ObjectId } = await import('bson');
    for (const draw of [() => randomUUID(), () => new ObjectId().toHexString().slice(8)]) {
      draw();
      await assertDiverges(draw);
    }
  },
});
