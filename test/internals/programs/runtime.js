import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';
import { isMainThread, Worker } from 'node:worker_threads';
import { locationOf } from '../../../dist/internals/functions.js';
import { watchModules } from '../../../dist/internals/loaded-modules.js';
import { internalBinding, internalModule, loadedInternalModule } from '../../../dist/internals/node.js';
import { isComputedNatively } from '../../../dist/internals/properties.js';
import { heapAddon } from '../../../dist/native/heap-addon.js';
import { scenarios } from '../../helpers/scenario.js';

const require = createRequire(import.meta.url);
const unknown = (message) => ({ code: 'ERR_FORK_UNKNOWN_RUNTIME', message });

function reachInternals() {
  assert.ok(setTimeout(() => {}) instanceof internalModule('internal/timers').Timeout);
  assert.equal(typeof internalBinding('timers').getLibuvNow(), 'number');
  assert.equal(locationOf(setTimeout).file, 'node:timers');
}

function replaceAllOfFs(spare) {
  for (const key of Object.keys(fs)) {
    if (key !== spare && Object.getOwnPropertyDescriptor(fs, key).configurable) delete fs[key];
  }
}

const table = {
  "Node's modules and bindings are reached": reachInternals,

  async 'they are reached in Workers, also by several at once'() {
    const exits = Array.from({ length: 3 }, () => once(new Worker(new URL(import.meta.url)), 'exit'));
    assert.deepEqual(await Promise.all(exits), [[0], [0], [0]]);
  },

  'they are reached when most of fs is mocked'() {
    replaceAllOfFs('readSync');
    reachInternals();
  },

  'a missing loader is an error that says so'() {
    replaceAllOfFs();
    assert.throws(() => internalModule('internal/timers'), unknown(/loader of its internal modules/));
  },

  'a missing module or binding is an error that names it'() {
    assert.throws(() => internalModule('internal/absent'), unknown(/no module internal\/absent/));
    assert.throws(() => loadedInternalModule('internal/absent'), unknown(/no module internal\/absent/));
    assert.throws(() => internalBinding('absent'), unknown(/no binding absent/));
  },

  'asking whether a module is loaded does not load it'() {
    assert.equal(loadedInternalModule('dgram'), undefined);
    assert.equal(loadedInternalModule('dgram'), undefined);
    assert.equal(require('node:dgram'), loadedInternalModule('dgram'));
  },

  'functions are located, through bound ones too'() {
    const fn = vm.runInThisContext('\n\n() => {}', { filename: '/app/job.js', lineOffset: 10 });
    assert.deepEqual(locationOf(fn), { file: '/app/job.js', line: 13 });
    assert.deepEqual(locationOf(fn.bind().bind()), { file: '/app/job.js', line: 13 });
    assert.equal(locationOf(reachInternals).file, fileURLToPath(import.meta.url));
    assert.equal(locationOf(require('nanoid3').nanoid).file, require.resolve('nanoid3'));
    for (const nowhere of [
      Math.max,
      Math.max.bind(),
      new Proxy(fn, {}),
      vm.compileFunction(''),
      {},
      undefined,
    ]) {
      assert.equal(locationOf(nowhere), undefined);
    }
  },

  async 'each loaded module is listed once'() {
    const newModules = watchModules(/\/nanoid3\/index\.c?js$/);
    const exportsOfNew = () => newModules().map((module) => module.exports());
    assert.deepEqual(exportsOfNew(), []);
    const required = require('nanoid3');
    assert.deepEqual(exportsOfNew(), [required]);
    const imported = await import('nanoid3');
    assert.deepEqual(exportsOfNew(), [imported]);
    require('bytes');
    assert.deepEqual(exportsOfNew(), []);
  },

  'a global that Node loads late is told from one that was replaced, and is not loaded for that'() {
    const isLazy = (key) =>
      isComputedNatively(globalThis, key) || globalThis.__lookupGetter__(key) !== undefined;
    assert.deepEqual(['FormData', 'Array', 'missing'].map(isLazy), [true, false, false]);
    globalThis.FormData = class {};
    assert.equal(isComputedNatively(globalThis, 'FormData'), false);
    assert.equal(loadedInternalModule('internal/deps/undici/undici'), undefined);
    assert.equal(isComputedNatively(process, 'title'), true);
    assert.equal(
      isComputedNatively(
        {
          get title() {
            return '';
          },
        },
        'title',
      ),
      false,
    );
    const proxy = new Proxy({}, new Proxy({}, { get: () => assert.fail('A trap has run.') }));
    for (const args of [[], [1, 'a'], [null, 'a'], [{}, 1], [{}, {}], [proxy, 'a']]) {
      assert.equal(heapAddon().hasAccessor(...args), false);
    }
  },

  'additions to the require cache are counted'() {
    const { _cache: cache } = require('node:module');
    const before = heapAddon().additionsTo(cache);
    require('bytes');
    assert.equal(heapAddon().additionsTo(cache), before + 1);
    assert.equal(heapAddon().additionsTo({ fast: true }), undefined);
  },
};

if (isMainThread) scenarios(table);
else reachInternals();
