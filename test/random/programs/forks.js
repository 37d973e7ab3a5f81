import assert from 'node:assert/strict';
import { Drbg, fillRandom } from 'forkall/random';
import { inChild } from '../../fork-aware/programs/in-child.js';
import { scenarios } from '../../helpers/scenario.js';

const hex = (bytes) => bytes.toString('hex');
const constant = (bytes) => Buffer.alloc(bytes, 1);

scenarios({
  async 'no output repeats among children, grandchildren and the parent, wherever the buffer stands'() {
    // The last has a source that gives every process the same bytes.
    const generators = [new Drbg(), new Drbg({ hash: 'sha512' }), new Drbg({ entropy: constant })];
    const draw = () => [
      fillRandom(Buffer.alloc(16)),
      fillRandom(Buffer.alloc(100)),
      ...generators.map((drbg) => drbg.generate(16)),
    ];
    const outputs = [];
    for (let round = 0; round < 4; round++) {
      fillRandom(Buffer.alloc(1));
      for (let child = 0; child < 3; child++) {
        outputs.push(...(await inChild(async () => [...(await inChild(draw)), ...draw()])));
      }
      outputs.push(...draw());
    }
    assert.equal(outputs.length, 4 * 7 * 5);
    // Any shared stretch counts, not only equal outputs.
    const pieces = outputs.flatMap((bytes) =>
      Array.from({ length: bytes.length - 7 }, (_, at) => hex(Buffer.from(bytes).subarray(at, at + 8))),
    );
    assert.equal(new Set(pieces).size, pieces.length);
  },

  async 'a generator reseeds exactly once in each new process, and only when used'() {
    let asked = 0;
    const drbg = new Drbg({ entropy: (bytes) => (asked++, constant(bytes)) });
    const resistant = new Drbg({ predictionResistance: true });
    const use = () => (drbg.generate(1), drbg.generate(1), [drbg.reseedCount, asked]);
    assert.deepEqual(use(), [0, 1]);
    await inChild(async () => {
      assert.deepEqual([drbg.reseedCount, asked], [0, 1]);
      assert.deepEqual(use(), [1, 2]);
      assert.deepEqual(await inChild(use), [2, 3]);
      resistant.generate(1);
      assert.equal(resistant.reseedCount, 1);
    });
    assert.deepEqual(await inChild(() => (drbg.reseed(), use())), [1, 2]);
    assert.deepEqual(use(), [0, 1]);
  },

  async 'children that seem to have the same pid differ'() {
    const drbg = new Drbg({ entropy: constant });
    const { pid } = process;
    const draw = () => (Object.defineProperty(process, 'pid', { value: pid }), hex(drbg.generate(16)));
    assert.equal(new Set([await inChild(draw), await inChild(draw), draw()]).size, 3);
  },

  async 'a source that fails in the child gives no output until it works again'() {
    let broken = false;
    const drbg = new Drbg({ entropy: (bytes) => (broken ? assert.fail('no entropy') : constant(bytes)) });
    const ofChild = await inChild(() => {
      broken = true;
      for (let tries = 0; tries < 2; tries++)
        assert.throws(() => drbg.generate(16), { code: 'ERR_DRBG_ENTROPY' });
      broken = false;
      return hex(drbg.generate(16));
    });
    assert.notEqual(ofChild, hex(drbg.generate(16)));
  },
});
