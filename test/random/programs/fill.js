import assert from 'node:assert/strict';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { Drbg, fillRandom } from 'forkall/random';
import { scenarios } from '../../helpers/scenario.js';

const draw = () => fillRandom(Buffer.alloc(16)).toString('hex');

function drawOnThisThread() {
  const drbg = new Drbg({ reseedInterval: 10 });
  return Array.from({ length: 500 }, () => [draw(), drbg.generate(16).toString('hex')]).flat();
}

const table = {
  'fills every byte of any view, and none outside it'() {
    for (const View of [Uint8Array, Uint8ClampedArray, Int16Array, Float64Array, BigUint64Array, DataView]) {
      for (const length of [0, 1, 16, 64, 65, 70_000]) {
        const memory = new Uint8Array(new SharedArrayBuffer(length * 8 + 16));
        const view = new View(memory.buffer, 8, length);
        const touched = new Uint8Array(memory.length);
        for (let round = 0; round < 6; round++) {
          assert.equal(fillRandom(view), view);
          for (let index = 0; index < memory.length; index++) touched[index] |= memory[index];
        }
        const inside = (index) => index >= 8 && index < 8 + view.byteLength;
        assert.ok(touched.every((bits, index) => (bits !== 0) === inside(index)));
      }
    }
  },

  'gives no bytes twice and favours none, across many refills'() {
    const pieces = Array.from({ length: 10_000 }, (_, index) => fillRandom(Buffer.alloc(8 + (index % 97))));
    const all = Buffer.concat(pieces);
    const windows = new Set();
    for (let at = 0; at + 8 <= all.length; at++) windows.add(all.latin1Slice(at, at + 8));
    assert.equal(windows.size, all.length - 7);
    const counts = new Uint32Array(256);
    for (const byte of all) counts[byte]++;
    const expected = all.length / 256;
    const chiSquared = counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0);
    assert.ok(chiSquared < 450, `chi-squared is ${chiSquared}`);
  },

  'refuses what is not a view'() {
    for (const target of [undefined, 16, [0], new ArrayBuffer(1), Object.create(Uint8Array.prototype)]) {
      assert.throws(() => fillRandom(target), { code: 'ERR_INVALID_ARG_TYPE', message: /target/ });
    }
  },

  async 'four threads draw at once, with frequent reseeds and no repeat'() {
    const workers = Array.from({ length: 4 }, () => new Worker(new URL(import.meta.url)));
    const drawn = (await Promise.all(workers.map((worker) => once(worker, 'message')))).flat(2);
    assert.equal(new Set([...drawn, ...drawOnThisThread()]).size, 5000);
  },

  'leaves no descriptor open, and is one instance under require'() {
    const lowest = openSync('/dev/null');
    closeSync(lowest);
    drawOnThisThread();
    assert.equal(openSync('/dev/null'), lowest);
    assert.equal(createRequire(import.meta.url)('forkall/random').Drbg, Drbg);
  },
};

if (isMainThread) scenarios(table);
else parentPort.postMessage(drawOnThisThread());
