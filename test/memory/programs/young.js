import assert from 'node:assert/strict';
import { once } from 'node:events';
import { cachedDataVersionTag, GCProfiler, getHeapStatistics } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { memoryAddon } from '../../../dist/native/memory-addon.js';
import { withV8Flag } from '../../../dist/serve/v8-flags.js';
import { scenarios } from '../../helpers/scenario.js';
import { allocate } from './allocate.js';

/** Scavenges never take more than all of the time. */
const NEVER_GROW = 1;

scenarios({
  'the young generation stays as it is while scavenges are within their share, and grows when not'() {
    const addon = memoryAddon();
    assert.equal(addon.governYoungGeneration(NEVER_GROW, 30), true);
    assert.ok(allocate(500, 4000) < 16);
    addon.governYoungGeneration(0.001, 0);
    assert.ok(allocate(1200, 4000) >= 32);
  },

  'a heap that has been idle keeps the room that it was given'() {
    const kept = [];
    const used = () => getHeapStatistics().used_heap_size;
    function growTo(size) {
      while (used() < size) kept.push(Array.from({ length: 1000 }, (_, index) => ({ index })));
    }
    growTo(80 * 2 ** 20);
    withV8Flag('heap-growing-percent', 200, memoryAddon().shrinkHeap);
    memoryAddon().governYoungGeneration(NEVER_GROW, 200);
    const size = used();
    const profiler = new GCProfiler();
    profiler.start();
    // V8 calls a program idle when it allocates slowly.
    for (let i = 0; i < 30; i++) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
      for (let j = 0; j < 10; j++) kept[0] = Array.from({ length: 1000 }, () => j);
    }
    growTo(size * 1.8);
    const kinds = new Set(profiler.stop().statistics.map(({ gcType }) => gcType));
    assert.deepEqual([...kinds], ['Scavenge']);
  },

  'code caches stay valid'() {
    const tag = cachedDataVersionTag();
    memoryAddon().governYoungGeneration(NEVER_GROW, 30);
    allocate(50, 100);
    assert.equal(cachedDataVersionTag(), tag);
  },

  async "a Worker's young generation grows as ever"() {
    memoryAddon().governYoungGeneration(NEVER_GROW, 30);
    allocate(50, 100);
    const source = `import(${JSON.stringify(import.meta.resolve('./allocate.js'))}).then(({ allocate }) =>
      require('node:worker_threads').parentPort.postMessage(allocate(500, 4000)))`;
    const [size] = await once(new Worker(source, { eval: true }), 'message');
    assert.ok(size >= 32);
  },
});
