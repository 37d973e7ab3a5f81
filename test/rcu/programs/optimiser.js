// The read path relies on V8 neither hoisting, merging nor dropping accesses to typed arrays.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { scenarios } from '../../helpers/scenario.js';
import { eachFlavor, filled, inWorker } from './kit.js';

// Natives syntax is hidden from the parsers of other tools.
const tryToOptimise = new Function(
  'f',
  'warm',
  '%PrepareFunctionForOptimization(f); warm(); %OptimizeFunctionOnNextCall(f); warm(); return %ActiveTierIsTurbofan(f);',
);

// Code that meets a path for the first time is thrown away, and compiled again with what it has learnt.
const optimise = (f, warm) => [1, 2, 3].some(() => tryToOptimise(f, warm));

scenarios({
  'an optimised loop sees new versions, and lets grace periods end': eachFlavor(async (rcu) => {
    const cell = rcu.cell(filled(1));
    const first = (bytes) => bytes[0];
    const spin = (wanted, rounds) => {
      for (let round = 0; round < rounds; round++) {
        if (cell.read(first) === wanted) return;
        rcu.quiescentState();
      }
    };
    // Having met a new version already, the code does not fall back to the interpreter at the next.
    for (let round = 0; round < 30; round++) {
      await cell.publish(filled(1));
      spin(0, 100);
    }
    assert.ok(optimise(spin, () => (spin(0, 100), spin(1, 100))));
    const worker = inWorker(async ({ Rcu, kit, data }) => {
      const cell = Rcu.attachCell(data);
      for (let value = 2; value <= 20; value++) await cell.publish(kit.filled(value));
    }, cell.handle);
    while (cell.read(first) !== 20) spin(20, 2 ** 30 - 1);
    assert.deepEqual(await once(worker, 'exit'), [0]);
  }),

  'an optimised section sets its mark, though it clears it again with no call between': eachFlavor(
    async (rcu) => {
      // 0: the reader may go on; 1: it is inside; 2: the writer has looked.
      const state = new Int32Array(new SharedArrayBuffer(8));
      const section = (waitWhile) => {
        rcu.readLock();
        state[0] = 1;
        do state[1] = 0;
        while (state[0] === waitWhile);
        rcu.readUnlock();
      };
      assert.ok(optimise(section, () => section(0)));
      state[0] = 0;
      const worker = inWorker(
        async ({ Rcu, kit, data }) => {
          while (Atomics.load(data.state, 0) !== 1) kit.block(1);
          await kit.assertHeldUp(Rcu.attach(data.handle)).finally(() => Atomics.store(data.state, 0, 2));
        },
        { handle: rcu.handle, state },
      );
      section(1);
      assert.deepEqual(await once(worker, 'exit'), [0]);
    },
  ),
});
