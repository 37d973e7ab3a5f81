import assert from 'node:assert/strict';
import { promisify } from 'node:util';
import vm from 'node:vm';
import { capturedBy } from '../../../dist/internals/closures.js';
import { digestOf } from '../../../dist/internals/digest.js';
import { heapAddon } from '../../../dist/native/heap-addon.js';
import { scenarios } from '../../helpers/scenario.js';

const NOWHERE = { nameOf() {}, outsideFunctionOf() {}, skipsVariablesOf: () => false };
const digest = (value, boundary) => digestOf(value, { ...NOWHERE, ...boundary });

/** Each body returns a function that changes some state, and through which alone that can be reached. */
const STATES = {
  'a number in a closure': 'let n = 1; return () => n++;',
  'a fraction in a closure': 'let n = 0.5; const step = () => (n += 0.25); step(); return step;',
  'a boolean in an outer scope': 'let on = false; return ((inner) => () => (on = inner))(true);',
  'a property that is not enumerable':
    "const o = Object.defineProperty({}, 'a', { writable: true }); return () => (o.a = 1);",
  'a method of a class':
    'class A { m() {} } const a = new A(); return () => (a.constructor.prototype.m = () => 1);',
  'a private field': 'const a = new (class { #n = 1; set() { this.#n++; } })(); return () => a.set();',
  'a static private field': 'class A { static #n = 1; static set() { A.#n++; } } return A.set;',
  'a bound receiver': 'return function () { this.n++; }.bind({ n: 1 });',
  'a bound argument': 'return ((_, list) => list.push(1)).bind(null, 0, []);',
  'what Node has wrapped': 'let n = 1; return promisify(() => n++);',
  'a map': 'const map = new Map([[1, 1]]); return () => map.set(1, 2);',
  'a set': 'const set = new Set(); return () => set.add(1);',
  'a weak map': 'const key = {}, map = new WeakMap([[key, 1]]); return () => map.set(key, 2);',
  'a weak set': 'const key = {}, set = new WeakSet(); return () => set.add(key);',
  "a proxy's target": 'const proxy = new Proxy({}, {}); return () => (proxy.a = 1);',
  bytes: 'const bytes = Buffer.alloc(4); return () => bytes[3]++;',
  'a date': 'const date = new Date(0); return () => date.setTime(1);',
  'a URL': "const url = new URL('http://localhost'); return () => (url.port = 81);",
  'a promise':
    'let settle; const promise = new Promise((resolve) => (settle = resolve)); return () => settle(1) ?? promise;',
  freezing: 'const o = {}; return () => Object.freeze(o);',
};

const make = (body) => vm.compileFunction(body, ['promisify'], { filename: 'state.js' })(promisify);

scenarios({
  'equal states have one digest, and a change anywhere gives another'() {
    for (const [name, body] of Object.entries(STATES)) {
      const [one, other] = [make(body), make(body)];
      assert.equal(typeof digest(one), 'string', name);
      assert.equal(digest(one), digest(other), name);
      other();
      assert.notEqual(digest(one), digest(other), name);
    }
  },

  'no getter, trap or stack trace is run'() {
    const traps = new Proxy({}, { get: () => assert.fail });
    const value = [new Proxy({}, traps), Object.defineProperty({}, 'a', { get: assert.fail }), new Error()];
    Error.prepareStackTrace = assert.fail;
    assert.equal(typeof digest(value), 'string');
  },

  'what lies beyond the boundary does not count'() {
    const outside = { n: 1 };
    const nameOf = (object) => (object === outside ? 'outside' : undefined);
    const before = digest([outside], { nameOf });
    outside.n++;
    assert.equal(digest([outside], { nameOf }), before);

    const [count, factory] = make('let n = 1; return [() => n++, (own) => () => own++ + n];');
    const made = factory(1);
    const boundary = { outsideFunctionOf: () => count };
    const start = digest(made, boundary);
    count();
    assert.equal(digest(made, boundary), start);
    made();
    assert.notEqual(digest(made, boundary), start);
  },

  'what cannot be read, or is too large, has no digest'() {
    for (const value of [(function* () {})(), new Set().values(), Array(200_000).fill(0)])
      assert.equal(digest(value), undefined);
  },

  'the functions that V8 makes have no scope to read'() {
    const made = [Proxy.revocable({}, {}).revoke, new Intl.Collator().compare];
    void new Promise((resolve, reject) => made.push(resolve, reject));
    for (const fn of made) assert.deepEqual(capturedBy(fn), []);
    assert.equal(typeof digest(made), 'string');
  },

  'the addon takes any value'() {
    const { hiddenValuesOf, scriptOf, variablesOf } = heapAddon();
    for (const value of [undefined, null, 1, 'text', Symbol(), 1n, {}, Array(2), new Proxy(() => {}, {})]) {
      assert.deepEqual([hiddenValuesOf(value), scriptOf(value)], [[], undefined]);
      assert.deepEqual(variablesOf(value, 0, false, 9), []);
      assert.deepEqual(variablesOf([value], -1, false, 9), []);
    }
    assert.throws(() => variablesOf([]), TypeError);
  },
});
