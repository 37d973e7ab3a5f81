import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { getHeapStatistics } from 'node:v8';
import { memoryAddon } from '../../../dist/native/memory-addon.js';
import { joinRopes } from '../../../dist/prefork/mold/ropes.js';
import { scenarios } from '../../helpers/scenario.js';
import { store } from './exported.js';

const COUNT = 5000;
const makeRopes = (prefix = 'a text that is long enough: ') =>
  Array.from({ length: COUNT }, (_, index) => prefix + index);

/** Each returns something that leads to `value`. */
const holders = {
  'a property': (value) => ({ value }),
  'a property added later': (value) => Object.assign({ a: 1 }, { b: 2, c: 3, d: 4, e: 5, value }),
  'a dictionary': (value) => ({ __proto__: null, value }),
  'a sparse array': (value) => ({ 1e9: value }),
  'a Map': (value) => new Map([['key', value]]),
  'a Set': (value) => new Set([value]),
  'a WeakMap': (value) => new WeakMap([[holders, value]]),
  'a prototype': (value) => Object.create({ value }),
  'a private field': (value) =>
    new (class extends Error {
      #value = value;
      read = () => this.#value;
    })(),
  'a closure': (value) => () => value,
  'a variable that changes': (value) => {
    let held = value;
    return () => (held = [held]);
  },
  'a getter': (value) => Object.defineProperty(Object.create({}), 'value', { get: () => value }),
  'a bound function': (value) => Object.is.bind(null, value),
  "a module's export": (value) => (store(value), store),
  'a global': (value) => void (globalThis.held = value),
  'a CommonJS module': (value) => void (createRequire(import.meta.url).cache.held = { exports: value }),
};

scenarios({
  'ropes are joined wherever a program keeps them'() {
    for (const [name, hold] of Object.entries(holders)) {
      const ropes = makeRopes();
      assert.ok(joinRopes(hold(ropes)) >= COUNT, name);
      assert.ok(joinRopes(ropes) < COUNT / 10, name);
    }
  },

  'joined ropes keep their text, also where collections come between them'() {
    const prefixes = [
      'one byte for each letter ',
      'δύο bytes for each letter ',
      'half a pair \ud83d and more ',
    ];
    const ballast = Array.from({ length: 4e6 }, () => 0.5);
    const lists = prefixes.map((prefix) => makeRopes(prefix.repeat(20)));
    assert.ok(joinRopes([lists, ballast]) >= COUNT * 3);
    globalThis.gc();
    assert.deepEqual(
      lists,
      prefixes.map((prefix) => makeRopes(prefix.repeat(20))),
    );
  },

  'ropes that stand for gigabytes do not fill the heap'() {
    const ropes = [makeRopes('x'.repeat(1e6)), 'y'.repeat(5e8)];
    const before = getHeapStatistics().used_heap_size;
    assert.ok(joinRopes(ropes) > 0);
    assert.ok(getHeapStatistics().used_heap_size < before * 2);
  },

  'the walk runs none of the program, and ends on cycles and long chains'() {
    const trap = () => assert.fail('The program ran.');
    const root = { proxy: new Proxy({}, new Proxy({}, { get: trap })), chain: makeRopes() };
    Object.defineProperty(globalThis, 'lazy', { get: trap, enumerable: true });
    for (let link = 0; link < 1e6; link++) root.chain = { next: root.chain, root };
    root.others = [
      new Uint8Array(99).subarray(1),
      [0.5],
      /x/,
      new WeakRef(root),
      1n,
      Promise.resolve(),
      globalThis,
    ];
    assert.ok(joinRopes(root) >= COUNT);
  },

  'wrong arguments do no harm'() {
    const addon = memoryAddon();
    const values = [undefined, null, 1, NaN, 'text', Symbol(), {}, [], Math.max, () => addon, class {}];
    for (const value of values) {
      assert.equal(addon.joinRopes(values, 1e6, value), undefined);
      if (typeof value === 'number') continue;
      assert.throws(() => addon.joinRopes(values, value, joinRopes), TypeError);
      assert.throws(() => addon.governCollector(value, 0, true), TypeError);
      assert.throws(() => addon.governCollector(1, value, true), TypeError);
    }
    for (const value of values) assert.equal(addon.joinRopes(value, NaN, joinRopes), 0);
  },
});
