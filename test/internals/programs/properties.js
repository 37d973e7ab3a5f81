import assert from 'node:assert/strict';
import { heapAddon } from '../../../dist/native/heap-addon.js';
import { scenarios } from '../../helpers/scenario.js';

const { hashProperties } = heapAddon();

const HOLDERS = {
  'a literal': { a: 1 },
  'an object that has outgrown its room': Object.assign({}, { a: 1, b: 1, c: 1, d: 1, e: 1, f: 1 }),
  'a dictionary': Object.create(null),
  'a function': function holder() {},
  'a prototype': Map.prototype,
  'the global object': globalThis,
};

const CHANGES = {
  added: (object) => (object.added = 1),
  replaced: (object) => (object.added = 2),
  'replaced by a function': (object) => (object.added = () => {}),
  'given a getter': (object) => Object.defineProperty(object, 'added', { get: () => 1 }),
  deleted: (object) => delete object.added,
};

scenarios({
  'the hash of properties changes with each of them'() {
    for (const [holder, object] of Object.entries(HOLDERS)) {
      const list = [{}, object];
      for (const [name, change] of Object.entries(CHANGES)) {
        const before = hashProperties(list);
        change(object);
        assert.notEqual(hashProperties(list), before, `A property of ${holder} was ${name}.`);
      }
    }
  },

  'it stays the same while they do'() {
    const list = Object.values(HOLDERS);
    assert.equal(typeof hashProperties(list), 'number');
    assert.equal(hashProperties(list), hashProperties(list));
  },

  'the addon takes any value'() {
    for (const value of [undefined, null, 1, 'text', {}]) assert.equal(hashProperties(value), undefined);
    const values = [undefined, 1, 'text', Symbol(), 1n, Array(2), new Proxy({}, {}), new Proxy(() => {}, {})];
    assert.equal(typeof hashProperties([...values, new Uint8Array(1), /a/, heapAddon]), 'number');
  },
});
