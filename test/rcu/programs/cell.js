import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { Rcu, SharedMap } from 'forkall/rcu';
import { scenarios } from '../../helpers/scenario.js';
import { assertFilled, eachFlavor, filled, inWorker, memoryOf, nextMessage, pageSize } from './kit.js';

const MB = 1 << 20;
const mappings = () => readFileSync('/proc/self/maps', 'latin1').split('\n');
const descriptors = () => readdirSync('/proc/self/fd').length;

scenarios({
  'versions of any size are seen at once, whole and without a copy': eachFlavor(async (rcu) => {
    const cell = rcu.cell(new Uint8Array(0));
    for (const [index, length] of [1, 4031, 4032, 4033, 0, 3 * MB + 1, 7].entries()) {
      const source = filled(index + 1, length + 3).subarray(3);
      const published = cell.publish(source);
      source.fill(0);
      cell.read((bytes) => {
        assertFilled(bytes, index + 1, length);
        assert.deepEqual([bytes.byteOffset, bytes.buffer.byteLength], [0, length]);
        cell.read((again) => assert.equal(again, bytes));
      });
      await published;
    }
  }),

  'an outer section keeps its version while an inner one sees the next': eachFlavor(async (rcu) => {
    const cell = rcu.cell(filled(1));
    const worker = inWorker(async ({ Rcu, kit, data, port }) => {
      const cell = Rcu.attachCell(data);
      port.on('message', (value) => cell.publish(kit.filled(value)).then(() => port.postMessage(value)));
    }, cell.handle);
    cell.read((outer) => {
      for (const value of [2, 3]) {
        worker.postMessage(value);
        while (cell.read((inner) => inner[0]) !== value);
      }
      assertFilled(outer, 1);
    });
    while ((await nextMessage(worker)) !== 3);
    await worker.terminate();
  }),

  async 'memory, mappings and descriptors stay flat over 1,000 versions'() {
    const cell = new Rcu().cell(filled(1, MB));
    cell.read(() => {});
    const before = { memory: memoryOf(cell), mappings: mappings().length, descriptors: descriptors() };
    const kept = [];
    // One buffer for all: if malloc has to map memory for each, its mappings lie between ours, which then cannot merge.
    const source = filled(0, 100_000);
    for (let round = 0; round < 1000; round++) {
      await cell.publish(source.fill(round));
      cell.read((bytes) => kept.push(bytes));
    }
    assert.ok(before.memory > MB && memoryOf(cell) < 100_000 + 2 * pageSize());
    assert.ok(mappings().length < before.mappings + 200);
    assert.equal(descriptors(), before.descriptors);
  },

  async 'a kept view can be read, written and handed to the thread pool'() {
    const rcu = new Rcu();
    const cell = rcu.cell(filled(1, 8 * MB));
    let kept = cell.read((bytes) => bytes);
    const compressing = promisify(gzip)(kept);
    await cell.publish(filled(2));
    assert.equal(kept[MB], 0);
    kept.fill(9, 0, MB);
    cell.read((bytes) => assertFilled(bytes, 2));
    const moved = cell.read((bytes) => new Uint8Array(bytes.buffer.transfer?.() ?? bytes.buffer));
    rcu.dispose();
    kept.fill(9, MB, 2 * MB);
    kept = undefined;
    gc();
    await compressing;
    assertFilled(moved.fill(3), 3);
  },

  async 'pages that a kept view brings back are freed by the next version'() {
    const cell = new Rcu().cell(filled(1, 4 * MB));
    const kept = cell.read((bytes) => bytes);
    await cell.publish(filled(2));
    assertFilled(kept, 0, 4 * MB);
    await cell.publish(filled(3));
    assert.ok(memoryOf(cell) < 5 * pageSize());
  },

  async 'a write through a view reaches no other thread'() {
    const cell = new Rcu().cell(filled(1));
    cell.read((bytes) => void bytes.fill(2));
    const worker = inWorker(
      ({ Rcu, kit, data }) => Rcu.attachCell(data).read((bytes) => kit.assertFilled(bytes, 1)),
      cell.handle,
    );
    assert.deepEqual(await once(worker, 'exit'), [0]);
  },

  async 'a write that the kernel refuses leaves the old version, and no pages'() {
    const cell = new Rcu().cell(filled(1));
    const map = SharedMap.from([['a', 1]]);
    const before = memoryOf(cell);
    execFileSync('prlimit', ['--pid', `${process.pid}`, `--fsize=${2 * MB}:`]);
    await assert.rejects(cell.publish(filled(2, 4 * MB)), { code: 'ERR_RCU_NO_MEMORY' });
    await assert.rejects(map.replace([['a', filled(2, 4 * MB)]]), { code: 'ERR_RCU_NO_MEMORY' });
    cell.read((bytes) => assertFilled(bytes, 1));
    assert.equal(map.get('a'), 1);
    assert.equal(memoryOf(cell), before);
    execFileSync('prlimit', ['--pid', `${process.pid}`, '--fsize=unlimited:']);
    await cell.publish(filled(3));
    cell.read((bytes) => assertFilled(bytes, 3));
  },

  async 'disposal, collection and the end of a Worker each give everything back'() {
    const shared = () => mappings().filter((line) => line.includes('forkall-rcu')).length;
    await once(
      inWorker(() => {}),
      'exit',
    );
    const before = descriptors();
    const use = () => {
      const map = SharedMap.from([['a', 1]]);
      map.get('a');
      return map;
    };
    const map = use();
    const worker = inWorker(
      ({ SharedMap, data }) => void (globalThis.kept = SharedMap.attach(data)).get('a'),
      map.handle,
    );
    await once(worker, 'exit');
    map.dispose();
    assert.deepEqual([descriptors(), shared()], [before, 0]);
    use();
    while (descriptors() > before || shared() > 0) {
      await nextTurn();
      gc();
    }
  },

  async 'a handle keeps its object from the collector, and a Worker outlasts its disposal'() {
    const { handle } = SharedMap.from([['a', 1]]);
    await nextTurn();
    gc();
    await nextTurn();
    const worker = inWorker(async ({ SharedMap, kit, data, port }) => {
      const map = SharedMap.attach(data);
      port.postMessage(map.get('a'));
      await kit.nextMessage(port);
      await map.replace([['a', 2]]);
      port.postMessage(map.get('a'));
    }, handle);
    assert.equal(await nextMessage(worker), 1);
    SharedMap.attach(handle).dispose();
    worker.postMessage('disposed');
    assert.equal(await nextMessage(worker), 2);
  },
});
