import assert from 'node:assert/strict';
import { getHeapCodeStatistics, getHeapStatistics } from 'node:v8';
import { runInThisContext } from 'node:vm';
import { fork } from '../../../dist/index.js';
import { memoryAddon } from '../../../dist/native/memory-addon.js';
import { scenarios } from '../../helpers/scenario.js';

const { openSourceStore, shareSources } = memoryAddon();
const MB = 2 ** 20;

/** Without the parentheses, V8 compiles the function's body only when it is called. */
const textOf = (filler, count) => `function () {\nreturn ['${filler.repeat(count)}', new Error().stack];\n}`;
const compile = (filler, count) => runInThisContext(`0, ${textOf(filler, count)}`, { filename: 'made.js' });

function share(mayAdd) {
  globalThis.gc();
  globalThis.gc();
  return shareSources(mayAdd);
}

/** Shares the scripts that are there already. */
function begin() {
  assert.equal(openSourceStore(), true);
  assert.ok(share(true) > 0);
}

scenarios({
  'texts leave the heap'() {
    begin();
    const functions = [
      compile('a', 4 * MB),
      ...Array.from({ length: 1000 }, (_, n) => compile(1000 + n + '', 1024)),
    ];
    globalThis.gc();
    const before = getHeapStatistics().used_heap_size;
    assert.ok(share(true) > 7.5 * MB);
    assert.ok(share(true) < 0.1 * MB);
    assert.ok(before - getHeapStatistics().used_heap_size > 7 * MB);
    assert.equal(functions[0]()[0].length, 4 * MB);
  },

  'a function keeps its text, in any encoding, and is compiled from it'() {
    begin();
    const fillers = ['a', 'é', '\0', 'Ω', '😀', '\ud800'];
    const functions = fillers.map((filler) => compile(filler, 5001));
    const earlier = functions.map(String);
    assert.ok(share(true) > 10 * 5001);
    globalThis.gc();
    for (const [index, filler] of fillers.entries()) {
      assert.equal(earlier[index], textOf(filler, 5001));
      assert.equal(String(functions[index]), textOf(filler, 5001));
      const [text, stack] = functions[index]();
      assert.equal(text, filler.repeat(5001));
      assert.ok(stack.includes(`made.js:2:${text.length + 13}`), stack);
    }
  },

  async 'a process finds what a fork has added later, and no other text of that length'() {
    begin();
    const child = await fork();
    if (child === null) {
      const kept = compile('a', MB);
      process.exit(share(true) > MB && kept ? 0 : 1);
    }
    assert.equal((await child.exited).code, 0);
    const other = compile('b', MB);
    assert.ok(share(false) < MB);
    const same = compile('a', MB);
    assert.ok(share(false) > MB);
    assert.deepEqual([same()[0], other()[0]], ['a'.repeat(MB), 'b'.repeat(MB)]);
  },

  'a text that does not fit stays in the heap'() {
    begin();
    const functions = ['a', 'b', 'c'].map((filler) =>
      runInThisContext(`() => 7 // ${filler.repeat(90 * MB)}`),
    );
    const shared = share(true);
    assert.ok(shared > 180 * MB && shared < 181 * MB, `${shared} bytes`);
    for (const one of functions) assert.equal(one(), 7);
  },

  'a shared text can be collected'() {
    begin();
    const functions = [compile('a', 4 * MB), compile('Ω', 2 * MB)];
    assert.ok(share(true) > 8 * MB);
    const before = getHeapCodeStatistics().external_script_source_size;
    functions.length = 0;
    memoryAddon().shrinkHeap();
    assert.ok(before - getHeapCodeStatistics().external_script_source_size > 8 * MB);
  },

  'without a store, nothing changes'() {
    assert.equal(share(true), undefined);
  },
});
