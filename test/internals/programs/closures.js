import assert from 'node:assert/strict';
import v8 from 'node:v8';
import vm from 'node:vm';
import {
  capturedBy,
  capturedVariable,
  closuresLike,
  emptyCapturedString,
} from '../../../dist/internals/closures.js';
import { heapAddon } from '../../../dist/native/heap-addon.js';
import { scenarios } from '../../helpers/scenario.js';

const [a, b] = [{ name: 'a' }, { name: 'b' }];

/** Runs the body of a function of `x` and `y`, with no scope around it. */
const closure = (body) => vm.compileFunction(body, ['x', 'y'])(a, b);

scenarios({
  'variables are found in every kind of scope'() {
    for (const body of [
      'const mark = x; return () => mark',
      'let mark = y; mark = x; return () => (mark = y)',
      '{ let mark = x; return () => mark }',
      'try { throw x } catch (mark) { return () => mark }',
      'for (const mark of [x]) return () => mark',
      'const mark = x; return class { #own = mark; static method() {} }',
      'const mark = x; return async function* () { yield mark }',
      'return (function self(mark) { return () => [self, mark] })(x)',
      'return (function (mark) { eval(""); return () => mark })(x)',
      'return (function self(mark) { eval(""); return () => [self, mark] })(x)',
      'return (function (mark) { return () => [this, arguments, mark] }).call(y, x)',
      'const mark = x; with (y) { return () => mark }',
      'return eval("let mark = x; () => mark")',
      'const mark = y; { const mark = x; return () => mark }',
    ]) {
      assert.equal(capturedVariable(closure(body), 'mark'), a, body);
      assert.ok(capturedBy(closure(body)).includes(a), body);
    }
    assert.equal(
      capturedVariable(() => b, 'b'),
      b,
    );
    assert.equal(capturedVariable(vm.runInNewContext('let mark = x; () => mark', { x: a }), 'mark'), a);
  },

  'scopes of any size are read, under computed names too'() {
    for (const count of [1, 2, 3, 74, 75, 76, 1000]) {
      const names = Array.from({ length: count }, (_, i) => `é${i}`);
      const declarations = names.map((name, i) => `${name} = [${i}]`);
      const fn = closure(`return (function self() { let ${declarations}; return () => [self, ${names}] })()`);
      names.forEach((name, i) => assert.deepEqual(capturedVariable(fn, name), [i]));
      assert.equal(capturedBy(fn).length, count);
    }
  },

  'only objects are handed out, innermost first'() {
    const fn = closure(`
      let number = 1, real = 0.5, text = 't', nothing = null, symbol = Symbol(), big = 1n, outer = x;
      { const inner = y; return () => [number++, real++, text, nothing, symbol, big, outer, inner, late]; }
      let late = x;`);
    assert.deepEqual(capturedBy(fn), [b, a]);
    for (const name of ['number', 'real', 'text', 'nothing', 'symbol', 'big', 'late']) {
      assert.equal(capturedVariable(fn, name), null, name);
    }
    assert.equal(capturedVariable(fn, 'absent'), undefined);
  },

  'a variable is followed as it changes, through optimisation and collection'() {
    v8.setFlagsFromString('--expose-gc');
    const collect = vm.runInNewContext('gc');
    const set = closure('let mark = x; return (value) => { mark = value }');
    for (const value of [a, 1, 2, 2 ** 31, 0.5, b, undefined, a]) {
      for (let i = 0; i < 50_000; i++) set(value);
      collect();
      assert.equal(capturedVariable(set, 'mark'), typeof value === 'object' ? value : null);
    }
  },

  'objects may move while a scope is read'() {
    const names = Array.from({ length: 300 }, (_, i) => `v${i}`);
    const make = vm.compileFunction(
      `const ${names.map((name, i) => `${name} = [${i}]`)}; return () => [${names}]`,
    );
    for (let round = 0; round < 1000; round++) {
      const fn = make();
      const [found, expected] = [capturedBy(fn), fn()];
      assert.ok(found.length === 300 && found.every((value, i) => value === expected[i]));
    }
  },

  'a string is emptied, also for optimised code, and nothing else is'() {
    const [read, write] = closure(`
      let text = '', other = x, count = 0;
      return [() => [text, other, count], (value) => { text = value }]`);
    write('used');
    for (let i = 0; i < 200_000; i++) read();
    const emptied = ['text', 'other', 'count', 'absent'].map((name) => emptyCapturedString(read, name));
    assert.deepEqual(emptied, [true, false, false, false]);
    assert.deepEqual(read(), ['', a, 0]);
  },

  'the live closures of one scope are found in the heap'() {
    const [make, makeOther] = closure('return [(own) => () => own, (own) => () => own]');
    const kept = [make(1), make(2), makeOther(3)];
    make(4);
    assert.deepEqual(new Set(closuresLike(kept[0])), new Set(kept.slice(0, 2)));
  },

  'other values hold nothing'() {
    const fn = closure('return () => x');
    for (const value of [
      fn.bind(),
      new Proxy(fn, {}),
      Math.max,
      Array,
      process.cpuUsage.call,
      {},
      1,
      'x',
      null,
    ]) {
      assert.deepEqual(capturedBy(value), []);
      assert.equal(capturedVariable(value, 'x'), undefined);
    }
  },

  'no arguments crash the addon'() {
    const { proxy, revoke } = Proxy.revocable(() => {}, {});
    revoke();
    const values = [
      undefined,
      null,
      true,
      0,
      -1,
      0.5,
      1n,
      '',
      'x',
      '7',
      'x'.repeat(1e5),
      Symbol('s'),
      {},
      [],
    ];
    values.push(
      { __proto__: null },
      proxy,
      Math.random,
      () => 0.5,
      Date,
      new Uint8Array(0),
      new Float64Array(2),
    );
    values.push(new MessageChannel().port1, globalThis, () => assert.fail('thrown by an argument'));
    const seconds = [undefined, true, 'x', '7', 'x'.repeat(1e5), proxy];
    const functions = Object.values(heapAddon());
    assert.ok(functions.length > 10);
    for (const fn of functions) {
      for (const args of [[], ...values.flatMap((first) => seconds.map((second) => [first, second]))]) {
        try {
          fn(...args);
        } catch (error) {
          assert.match(error.code, /^ERR_(INVALID_ARG_TYPE|FORK_UNKNOWN_RUNTIME|ASSERTION)$/, fn.name);
        }
      }
    }
  },
});
