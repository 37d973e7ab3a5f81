import assert from 'node:assert/strict';
import { once } from 'node:events';
import { cachedDataVersionTag } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { memoryAddon } from '../../../dist/native/memory-addon.js';
import { scenarios } from '../../helpers/scenario.js';
import { allocate } from './allocate.js';

/** Scavenges never take more than all of the time. */
const NEVER_GROW = 1;

scenarios({
  'the young generation stays as it is while scavenges are within their share, and grows when not'() {
    const addon = memoryAddon();
    assert.equal(addon.governYoungGeneration(NEVER_GROW), true);
    assert.ok(allocate(500, 4000) < 16);
    addon.governYoungGeneration(0.001);
    assert.ok(allocate(500, 4000) >= 32);
  },

  'code caches stay valid'() {
    const tag = cachedDataVersionTag();
    memoryAddon().governYoungGeneration(NEVER_GROW);
    allocate(50, 100);
    assert.equal(cachedDataVersionTag(), tag);
  },

  async "a Worker's young generation grows as ever"() {
    memoryAddon().governYoungGeneration(NEVER_GROW);
    allocate(50, 100);
    const source = `import(${JSON.stringify(import.meta.resolve('./allocate.js'))}).then(({ allocate }) =>
      require('node:worker_threads').parentPort.postMessage(allocate(500, 4000)))`;
    const [size] = await once(new Worker(source, { eval: true }), 'message');
    assert.ok(size >= 32);
  },
});
