import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { SharedMap } from 'forkall/rcu';
import { hashOf } from '../../../dist/rcu/map/hash.js';
import { scenarios } from '../../helpers/scenario.js';
import { inWorker } from './kit.js';

const codeUnit = fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code));
const text = fc.oneof(
  fc.constantFrom('', 'a', 'b', '\0', 'ÿ', 'Ā', '\ud800', '__proto__', 'a\0'),
  fc.string({ maxLength: 100, size: 'max' }),
  fc.string({ unit: codeUnit, maxLength: 60, size: 'max' }),
);
const clonable = fc.anything({
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withSparseArray: true,
  withTypedArray: true,
  withBoxedValues: true,
  maxDepth: 2,
});
const value = fc.oneof(
  text,
  fc.integer(),
  fc.double(),
  fc.uint8Array(),
  fc.jsonValue({ stringUnit: 'binary' }),
  clonable,
);
const entries = fc.array(fc.tuple(text, value), { maxLength: 30, size: 'max' });

// inspect() tells -0, holes, key order and invalid dates apart, on every Node alike.
const show = (anything) => inspect(anything, { depth: null, maxArrayLength: null, maxStringLength: null });
const roundTrip = (anything) => SharedMap.from([['key', anything]]).get('key');

scenarios({
  async 'behaves as a Map of the same entries'() {
    const shared = SharedMap.from([]);
    const property = fc.asyncProperty(entries, fc.array(text), async (list, probes) => {
      await shared.replace(list);
      const model = new Map(list.map(([key, item]) => [key, structuredClone(item)]));
      assert.equal(shared.size, model.size);
      for (const key of [...model.keys(), ...probes]) {
        assert.equal(shared.has(key), model.has(key));
        assert.equal(show(shared.get(key)), show(model.get(key)));
      }
      for (const view of ['entries', 'keys', 'values'])
        assert.equal(show([...shared[view]()]), show([...model[view]()]));
    });
    await fc.assert(property, { seed: 20_240_607, numRuns: 150 });
  },

  'keys with equal hashes are told apart'() {
    const random = Math.random;
    Math.random = () => 0;
    for (const prefix of ['', 'ключ']) {
      const byHash = new Map();
      let pair;
      for (let index = 1e7; pair === undefined; index += 7) {
        const key = `${prefix}${index}`;
        if (byHash.has(hashOf(key, 0))) pair = [byHash.get(hashOf(key, 0)), key];
        byHash.set(hashOf(key, 0), key);
      }
      assert.equal(SharedMap.from([[pair[0], 1]]).has(pair[1]), false);
      const both = SharedMap.from(pair.map((key, index) => [key, index]));
      assert.deepEqual(
        pair.map((key) => both.get(key)),
        [0, 1],
      );
    }
    Math.random = random;
  },

  'a large table finds every key, and only those'() {
    const map = SharedMap.from(Array.from({ length: 100_000 }, (_, index) => [`${index % 70_000}`, index]));
    assert.equal(map.size, 70_000);
    for (let index = 0; index < 70_000; index++)
      assert.equal(map.get(`${index}`), index < 30_000 ? index + 70_000 : index);
    for (const absent of ['70000', '', 1, undefined, null, ['1']])
      assert.deepEqual([map.has(absent), map.get(absent)], [false, undefined]);
  },

  'values come back as structured clone would give them'() {
    const twice = {};
    const cycle = { twice: [twice, twice] };
    cycle.self = cycle;
    const copy = roundTrip(cycle);
    assert.ok(copy.self === copy && copy.twice[0] === copy.twice[1]);
    const [first, second] = roundTrip([twice, twice]);
    assert.equal(first, second);
    const odd = [
      undefined,
      null,
      true,
      -0,
      2 ** 31,
      /a/gi,
      new (class Point {
        x = 1;
      })(),
      { a: undefined },
      [NaN],
      [-0],
      Object.assign([1], { x: 2 }),
      Object.assign(Array(1), { x: 2 }),
      JSON.parse('{"__proto__":1}'),
      Object.defineProperty({ a: 1 }, 'toJSON', { value: () => 2 }),
      'x'.repeat(2e6),
      '😀'.repeat(1e6),
    ];
    for (const item of odd) assert.deepEqual(roundTrip(item), structuredClone(item));
    assert.deepEqual(roundTrip(Buffer.from('abc')), Buffer.from('abc'));
    assert.equal(roundTrip(new RangeError('far')).message, 'far');
    let calls = 0;
    assert.deepEqual(
      roundTrip({
        get a() {
          return ++calls;
        },
      }),
      { a: 1 },
    );
  },

  async 'what get returns is the caller’s own'() {
    const original = {
      bytes: Uint8Array.of(1),
      buffer: Buffer.of(1),
      nested: { list: Float64Array.of(1) },
      plain: { a: 1 },
    };
    const map = SharedMap.from(Object.entries(original));
    const kept = Object.fromEntries([...map.keys()].map((key) => [key, map.get(key)]));
    map.get('bytes')[0] = map.get('buffer')[0] = map.get('nested').list[0] = map.get('plain').a = 2;
    assert.deepEqual(Object.fromEntries(map), original);
    await map.replace([]);
    assert.deepEqual(kept, original);
  },

  async 'an iterator keeps its version and holds up no writer'() {
    const map = SharedMap.from(Object.entries({ a: 1, b: 2 }));
    const iterator = map[Symbol.iterator]();
    assert.deepEqual(iterator.next().value, ['a', 1]);
    await map.replace([['c', 3]]);
    assert.deepEqual([...iterator], [['b', 2]]);
    const seen = [];
    map.forEach(function (...args) {
      seen.push(this, ...args);
    }, seen);
    assert.ok(seen[0] === seen && seen[3] === map);
    assert.deepEqual(seen.slice(1, 3), [3, 'c']);
    await map.replace(map);
    assert.equal(inspect(map), 'SharedMap(1)');
  },

  async 'read holds one version while another thread replaces it'() {
    const map = SharedMap.from([['a', 1]]);
    const replaced = new Int32Array(new SharedArrayBuffer(4));
    map.read((held) => {
      inWorker(
        ({ SharedMap, data }) => {
          SharedMap.attach(data.handle).replace([
            ['a', 2],
            ['b', 2],
          ]);
          Atomics.store(data.replaced, 0, 1);
          Atomics.notify(data.replaced, 0);
        },
        { handle: map.handle, replaced },
      );
      Atomics.wait(replaced, 0, 0);
      assert.deepEqual([held.get('a'), held.has('b'), held.size, [...held]], [1, false, 1, [['a', 1]]]);
    });
    assert.equal(map.get('a'), 2);
  },

  async 'a failed replace leaves the old version'() {
    const map = SharedMap.from([['a', 1]]);
    const failing = (item) =>
      map.replace([
        ['a', 2],
        ['culprit', item],
      ]);
    for (const item of [
      () => {},
      Symbol('s'),
      { deep: [new WeakMap()] },
      new Proxy({}, {}),
      new SharedArrayBuffer(1),
      new Map([[1, [new Blob(['x'])]]]),
    ]) {
      await assert.rejects(failing(item), { code: 'ERR_RCU_NOT_CLONEABLE', message: /'culprit'/ });
    }
    await assert.rejects(failing(new Uint8Array(2 ** 31)), { code: 'ERR_RCU_TOO_LARGE' });
    await assert.rejects(
      map.replace(
        (function* () {
          yield ['a', 2];
          throw new Error('source');
        })(),
      ),
      /source/,
    );
    let inside;
    map.read(() => void (inside = map.replace([])));
    await assert.rejects(inside, { code: 'ERR_RCU_DEADLOCK' });
    assert.deepEqual([...map], [['a', 1]]);
  },
});
