import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { fileURLToPath } from 'node:url';
import type { Values } from '../../dist/doctor/two-runs/capture.js';
import { compareRuns } from '../../dist/doctor/two-runs/compare.js';
import { showContents, showPrimitive } from '../../dist/doctor/two-runs/values.js';
import { nodes } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';

describe('the comparison', () => {
  /** A word for each worker, whose letters are the values of the one holder. */
  const workers = (words: string): Values[] => words.split(' ').map((word) => ({ holder: [...word] }));
  const leaked = (spawned: string, forked: string) =>
    compareRuns(workers(spawned), workers(forked)).leaks.flatMap((leak) => leak.forked);

  it('names the holder, with the values on both sides', () => {
    const process = (id: string, pid: string) => ({ id: [id], pid: [pid], port: ['80'] });
    assert.deepEqual(
      compareRuns([process('a', '1'), process('b', '2')], [process('c', '3'), process('c', '4')]),
      {
        differing: ['id', 'pid'],
        leaks: [{ holder: 'id', forked: ['c'], spawned: [['a'], ['b']] }],
      },
    );
  });

  for (const [title, spawned, forked, expected] of [
    ['a constant is no leak', 'a a', 'a a', []],
    ['nor is one that depends on the supervisor', 'a a', 'b b', []],
    ['nor what differs between forks too', 'a b', 'c d', []],
    ['forks may not share the value of one spawned worker', '0 1', '0 0', ['0']],
    ['the order of values means nothing', 'ab ba', 'ab ab', []],
    ['a leak is found among constants', 'ka kb', 'kc kc', ['c']],
    ['and among values that rightly differ', 'ab cd', 'xe xf', ['x']],
    ["a supervisor's constant among those is none", 'ka kb', 'lc ld', []],
    ['what only some spawned workers have is chance', 'ka k', 'kc kc', []],
    ['so is a value on which two spawned workers agree', '1 2 1', '3 3 3', []],
    ['or from which one fork differs', '1 2 3', '4 4 5', []],
    ['a leak stays in any number of workers', '1 2 3 4', '5 5 5 5', ['5']],
  ] as const) {
    it(title, () => assert.deepEqual(leaked(spawned, forked), expected));
  }

  it('a holder that forks lack is no leak', () => {
    assert.deepEqual(compareRuns(workers('a b'), [{}, {}]), { differing: ['holder'], leaks: [] });
  });

  it('needs two workers of each kind', () => {
    assert.throws(() => compareRuns(workers('a'), workers('a b')), { code: 'ERR_OUT_OF_RANGE' });
    assert.throws(() => compareRuns(workers('a b'), workers('a')), { code: 'ERR_OUT_OF_RANGE' });
  });
});

describe('values', () => {
  it('of different types differ', () => {
    assert.equal(new Set([1, '1', 1n].map(showPrimitive)).size, 3);
  });

  it('that are long differ by their last character or byte, and are short', () => {
    const [a, b] = ['a', 'b'].map((end) => 'x'.repeat(100_000) + end) as [string, string];
    assert.notEqual(showPrimitive(a), showPrimitive(b));
    assert.ok(showPrimitive(a)!.length < 200);
    const [blocks, others] = [a, b].map((text) => showContents(Buffer.from(text))!) as [string[], string[]];
    assert.equal(blocks.filter((block) => !others.includes(block)).length, 1);
    assert.ok(blocks.join().length < 10_000);
  });

  it('of a transferred buffer are none', () => {
    const bytes = new Uint8Array(8);
    structuredClone(bytes, { transfer: [bytes.buffer] });
    assert.deepEqual([showContents(bytes), showContents(bytes.buffer)], [[], []]);
  });
});

for (const node of nodes) {
  it(`a capture finds a value wherever it is kept, on Node ${node.major}`, async () => {
    const program = fileURLToPath(new URL('programs/holders.mjs', import.meta.url));
    const values = JSON.parse((await runOk(node.path, [program, '4242'])).stdout) as Values;
    const own = {
      counter: '4243',
      double: '4242.5',
      big: `${4242n << 70n}n`,
      joined: '"a text that is long enough to be sliced, 4242 and more"',
      sliced: '"enough to be sliced, 4242"',
      long: showPrimitive(`${'x'.repeat(5000)}4242`),
      'dictionary.keys()': '"key4242"',
      'this.#small': '4242',
      'this.#big': '4242n',
      'exports.exported': '4242',
      'exports.bare.n': '4242',
      'exports.things.integers[]': '4242',
      'exports.things.doubles[]': '4242.5',
      'exports.things.date': 'Date 4242',
      'exports.things.buffer': 'bytes at 0: 34323432',
      'exports.things.words': 'bytes at 0: 92100000',
      'exports.things.memory': 'bytes at 0: 000000000092b040',
      'exports.things.map.get("id")': '4242',
      'exports.things.set[]': '4242',
      'exports.things.key.[[WeakMap]]': '4242',
      'exports.things.promise.[[PromiseResult]]': '4242',
      'exports.things.bound.[[bound_argument_0]]': '4242',
      'exports.things.proxy.[[Target]].n': '4242',
      'exports.things[symbol]': '4242',
      [`exports.things.list${'.next'.repeat(10)}…`]: '4242',
    };
    const expected = [
      ...Object.entries(own).map(([path, value]) => [`holders.mjs: ${path}`, value]),
      ['node_modules/ids/index.js: exports.n', '4242'],
      ['node: globalThis.kept', '4242'],
    ];
    assert.deepEqual(
      expected.filter(([holder, value]) => !values[holder!]?.includes(value!)),
      [],
    );
  });
}
