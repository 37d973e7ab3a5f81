// What programs and packages declare.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { declarePackage, isolate } from 'forkall';
import { exitOf, inChild } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { install, privateActsOf } from './acts.js';

const forkall = JSON.stringify(createRequire(import.meta.url).resolve('forkall'));
const SOURCE = 'Math.random(); process.pid; exports.draw = () => Math.random();';
const dice = (manifest) => install({ name: 'dice', version: '1.2.3', ...manifest }, SOURCE);

/** The private acts of loading it, and of a call into it. */
const actsOf = async (load) => [await privateActsOf(load), await privateActsOf(() => load().draw())];
const UNKNOWN = [['random', 'pid'], ['random']];

scenarios({
  async 'a program declares kinds of act, for loading or for good, and takes that back'() {
    for (const [declaration, expected] of [
      [{ safe: true }, [[], []]],
      [{ safe: ['random'] }, [['pid'], []]],
      [{ safeWhileLoading: true }, [[], ['random']]],
      [{ safe: true, versions: ['0.9', '1.2'] }, [[], []]],
      [{ safe: true, versions: ['1.20', '12'] }, UNKNOWN],
      [{ safe: true, name: 'other' }, UNKNOWN],
    ]) {
      const takeBack = declarePackage({ name: 'dice', ...declaration });
      assert.deepEqual(await actsOf(dice()), expected, JSON.stringify(declaration));
      takeBack();
    }
    assert.deepEqual(await actsOf(dice()), UNKNOWN);
  },

  async 'a package declares itself in its package.json, where a mistake declares nothing'() {
    assert.deepEqual(await actsOf(dice({ forkall: { safeWhileLoading: ['random', 'pid'] } })), [
      [],
      ['random'],
    ]);
    for (const field of [{ safe: true, unless: 'pooled' }, { safe: ['dice'] }, { safe: 'yes' }, true]) {
      const warned = once(process, 'warning');
      assert.deepEqual(await actsOf(dice({ forkall: field })), UNKNOWN);
      assert.match((await warned)[0].message, /"forkall" field of .*dice\/package\.json is ignored/);
    }
  },

  async 'a package brings its own repair, which speaks for no other copy of it'() {
    const load = install(
      { name: 'dice' },
      `require(${forkall}).declarePackage({ safe: ['random'], repair: () => (seed = Math.random()) });
      let seed = Math.random();
      exports.seed = () => seed;`,
    );
    assert.deepEqual(await privateActsOf(load), []);
    const { seed } = load();
    const own = seed();
    assert.equal(new Set([own, await inChild(seed), await inChild(seed), await isolate(seed)]).size, 4);
    assert.equal(seed(), own);
    assert.deepEqual(await actsOf(dice()), UNKNOWN);
  },

  async 'a repair that throws, or returns a promise, ends the child'() {
    for (const repair of [() => assert.fail(), () => Promise.resolve()]) {
      const takeBack = declarePackage({ name: 'dice', repair });
      assert.equal((await exitOf(() => {})).code, 70);
      takeBack();
    }
    assert.equal((await exitOf(() => {})).code, 0);
  },

  'a wrong declaration is refused, and the option named'() {
    for (const [declaration, message] of [
      [undefined, /declaration/],
      [{ save: true }, /save/],
      [{ name: '' }, /declaration\.name/],
      [{ versions: '1' }, /declaration\.versions/],
      [{ versions: ['^1.2'] }, /declaration\.versions/],
      [{ versions: [] }, /declaration\.versions/],
      [{ safe: ['dice'] }, /declaration\.safe.*'random'/],
      [{ safeWhileLoading: 1 }, /declaration\.safeWhileLoading/],
      [{ repair: async () => {} }, /declaration\.repair.*synchronous/],
    ])
      assert.throws(() => declarePackage(declaration), { code: /^ERR_INVALID_ARG_/, message });
  },
});
