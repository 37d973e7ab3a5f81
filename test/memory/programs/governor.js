import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { cachedDataVersionTag, GCProfiler, getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { memoryAddon } from '../../../dist/native/memory-addon.js';
import { withV8Flag } from '../../../dist/prefork/v8-flags.js';
import { scenarios } from '../../helpers/scenario.js';
import { allocate, growYoungTo } from './allocate.js';

/** Shares of the CPU time at which no measured time changes a decision. sizing.test.ts covers those in between. */
const NEVER_GROW = Infinity;
const ALWAYS_GROW = 1e-9;

const used = () => getHeapStatistics().used_heap_size;
const oldUsed = () =>
  getHeapSpaceStatistics().find(({ space_name }) => space_name === 'old_space').space_used_size;

scenarios({
  'the young generation stays as it is while scavenges are within their share, and grows when not'() {
    const addon = memoryAddon();
    assert.equal(addon.governCollector(NEVER_GROW, 30, true), true);
    // Much survives here, for which it is given 8 MB, and 16 on Node 26.
    assert.ok(allocate(500, 4000) <= (parseInt(process.versions.node) < 26 ? 8 : 16));
    addon.governCollector(ALWAYS_GROW, 0, true);
    assert.ok(growYoungTo(32, 4000));
  },

  'a heap that has been idle keeps the room that it was given'() {
    const kept = [];
    function growTo(size) {
      while (used() < size) kept.push(Array.from({ length: 1000 }, (_, index) => ({ index })));
    }
    growTo(80 * 2 ** 20);
    withV8Flag('heap-growing-percent', 200, memoryAddon().shrinkHeap);
    // On Node 26 the young generation now has the size 0.
    assert.equal(memoryAddon().governCollector(NEVER_GROW, 200, true), true);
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

  'garbage fills only the room that it was given, and more where full collections come too often'() {
    // More than the largest young generation holds, so that each array is promoted before it is dropped.
    const recent = Array.from({ length: 1200 }, (_, index) => Array(8000).fill(index));
    const peakOver = (share) => {
      memoryAddon().governCollector(share, 30, false);
      memoryAddon().shrinkHeap();
      const size = oldUsed();
      let peak = 0;
      for (let i = 0; i < 12_000; i++) {
        recent[i % recent.length] = Array(8000).fill(i);
        peak = Math.max(peak, oldUsed());
      }
      return peak / size;
    };
    const [tight, loose] = [peakOver(NEVER_GROW), peakOver(ALWAYS_GROW)];
    assert.ok(tight < 3 && loose > 3, `${tight} and ${loose} times the live heap`);
  },

  async 'a collection can be begun, and ends beside the program'() {
    const garbage = new WeakRef({});
    await setImmediate();
    memoryAddon().beginCollection();
    const profiler = new GCProfiler();
    let kinds = [];
    while (!kinds.includes('MarkSweepCompact')) {
      profiler.start();
      await setTimeout(10);
      kinds = profiler.stop().statistics.map(({ gcType }) => gcType);
    }
    assert.equal(garbage.deref(), undefined);
  },

  'code caches stay valid'() {
    const tag = cachedDataVersionTag();
    memoryAddon().governCollector(NEVER_GROW, 30, true);
    allocate(50, 100);
    assert.equal(cachedDataVersionTag(), tag);
  },

  async "a Worker's young generation grows as ever"() {
    memoryAddon().governCollector(NEVER_GROW, 30, true);
    allocate(50, 100);
    const source = `import(${JSON.stringify(import.meta.resolve('./allocate.js'))}).then(({ growYoungTo }) =>
      require('node:worker_threads').parentPort.postMessage(growYoungTo(32, 4000)))`;
    assert.deepEqual(await once(new Worker(source, { eval: true }), 'message'), [true]);
  },
});
