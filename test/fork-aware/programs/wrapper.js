// How a wrapper behaves within one process.
import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { mock } from 'node:test';
import { inspect } from 'node:util';
import { isMainThread, parentPort, threadId, Worker } from 'node:worker_threads';
import { forkAware } from 'forkall';
import { scenarios } from '../../helpers/scenario.js';

class Counter extends EventEmitter {
  static version = 2;
  #count = 0;
  label = 'counter';
  add(amount) {
    this.#count += amount;
    return this;
  }
  get count() {
    return this.#count;
  }
  set count(value) {
    this.#count = value;
  }
  get self() {
    return this;
  }
  *[Symbol.iterator]() {
    yield this.#count;
  }
}

const perThread = forkAware({ create: () => ({ threadId }), lazy: true });

function behavesAsTheObject(lazy) {
  const wrap = (object) => forkAware({ create: () => object, lazy });

  const inner = new Counter();
  const counter = wrap(inner);
  assert.ok(counter instanceof Counter && counter instanceof EventEmitter && !(counter instanceof Map));
  assert.equal(counter.constructor, Counter);
  assert.equal(counter.constructor.version, 2);
  assert.equal(Object.getPrototypeOf(counter).add, Counter.prototype.add);
  assert.deepEqual(['add' in counter, 'missing' in counter, counter.missing], [true, false, undefined]);
  assert.equal(counter.add(1).add(2).self, counter);
  counter.count += 4;
  assert.deepEqual([counter.count, inner.count, ...counter], [7, 7, 7]);
  assert.deepEqual([counter.add === counter.add, counter.add.name, counter.add.length], [true, 'add', 1]);
  assert.equal(counter.add.call(new Counter(), 5).count, 5);
  assert.deepEqual({ ...counter }, { ...inner });
  assert.equal(inspect({ counter }), inspect({ counter: inner }));
  assert.equal(JSON.stringify([counter]), JSON.stringify([inner]));
  assert.equal(delete counter.label && 'label' in inner, false);

  const map = wrap(new Map([['a', 1]]));
  assert.deepEqual([...map.set('b', 2).keys(), map.size], ['a', 'b', 2]);
  assert.equal(inspect(map), "Map(2) { 'a' => 1, 'b' => 2 }");
  assert.equal(Object.prototype.toString.call(map), '[object Map]');
  const date = wrap(new Date(5));
  assert.deepEqual(
    [+date, `${date}`, JSON.stringify(date)],
    [5, `${new Date(5)}`, JSON.stringify(new Date(5))],
  );
  assert.equal(wrap(Buffer.from('ab')).toString('hex'), '6162');
  assert.equal(wrap(/b/).exec('ab').index, 1);
  assert.equal(wrap(new URL('http://a/b')).pathname, '/b');
  assert.deepEqual(Object.entries(wrap(Object.freeze(['x']))), [['0', 'x']]);
  assert.deepEqual({ ...wrap(Object.freeze({ a: 1 })) }, { a: 1 });

  const double = Object.assign((value) => value * 2, { unit: 'm' });
  assert.deepEqual([wrap(double)(2), wrap(double).call(null, 3), wrap(double).unit], [4, 6, 'm']);
  assert.equal(inspect(wrap(double)), inspect(double));
  const Wrapped = wrap(Counter);
  class Derived extends Wrapped {}
  assert.ok(new Wrapped() instanceof Counter && inner instanceof Wrapped && new Derived() instanceof Derived);
}

const table = {
  'behaves as the object'() {
    process.on('warning', assert.ifError);
    behavesAsTheObject(false);
    behavesAsTheObject(true);
    const kinds = [{}, [], () => {}].map((object) => forkAware({ create: () => object }));
    assert.deepEqual(
      kinds.map((wrapper) => [typeof wrapper, Array.isArray(wrapper)]),
      [
        ['object', false],
        ['object', true],
        ['function', false],
      ],
    );
  },

  async 'await gives the value of a thenable, and any other wrapper itself'() {
    assert.equal(await forkAware({ create: async () => 5 }), 5);
    await assert.rejects(
      async () => await forkAware({ create: () => Promise.reject(new Error('no')) }),
      /no/,
    );
    const counter = forkAware({ create: () => new Counter(), lazy: true });
    assert.equal(await counter, counter);
    setImmediate(() => counter.emit('tick', 1));
    assert.deepEqual(await once(counter, 'tick'), [1]);
  },

  'functions that are values stay usable, and methods can be patched'() {
    function Legacy() {}
    Legacy.prototype.method = () => {};
    const tag = Object.assign(() => 1, { raw: () => 2 });
    const library = forkAware({ create: () => ({ Counter, Legacy, tag }) });
    assert.deepEqual([library.Counter, library.Legacy], [Counter, Legacy]);
    assert.deepEqual([library.tag(), library.tag.raw()], [1, 2]);
    library.callback = tag;
    assert.equal(library.callback, tag);

    const counter = forkAware({ create: () => new Counter() });
    const spy = mock.method(counter, 'add');
    assert.deepEqual([counter.add(1).count, counter.add.mock.callCount()], [1, 1]);
    spy.mock.restore();
    const original = counter.add;
    counter.add = function (amount) {
      return original.call(this, amount * 10);
    };
    assert.equal(counter.add(1).count, 11);
  },

  'builds once: at once, or with lazy at the first use and never through onFork'() {
    const calls = [];
    const options = { create: (...args) => (calls.push(args), {}), onFork: assert.fail };
    const eager = forkAware(options);
    const lazy = forkAware({ ...options, lazy: true });
    assert.equal(calls.length, 1);
    assert.deepEqual([eager.a, lazy.a, lazy.a], [undefined, undefined, undefined]);
    assert.deepEqual(calls, [[undefined], [undefined]]);
  },

  'misuse gives a clear error'() {
    const create = () => ({});
    assert.throws(() => forkAware(), /"options"/);
    assert.throws(() => forkAware({}), { code: 'ERR_INVALID_ARG_TYPE', message: /create/ });
    assert.throws(() => forkAware({ create, onFork: 1 }), /onFork/);
    assert.throws(() => forkAware({ create, lazy: 'yes' }), /lazy/);
    assert.throws(() => forkAware({ create, on_fork: create }), /on_fork/);
    assert.throws(() => forkAware({ create() {} }), /create\(\)" must be an object/);
    const usesItself = forkAware({ create: () => usesItself.a, lazy: true });
    const isItself = forkAware({ create: () => isItself, lazy: true });
    for (const wrapper of [usesItself, isItself]) {
      assert.throws(() => wrapper.a, { code: 'ERR_FORK_AWARE_REENTRANT' });
    }
    const code = 'ERR_FORK_AWARE_UNSUPPORTED';
    assert.throws(() => Object.freeze(forkAware({ create })), { code });
    assert.throws(() => Object.defineProperty(forkAware({ create }), 'a', { configurable: false }), { code });
    assert.throws(() => forkAware({ create, lazy: true })(), { code });
  },

  async 'each thread has its own object'() {
    assert.equal(perThread.threadId, 0);
    const worker = new Worker(new URL(import.meta.url));
    const expected = worker.threadId;
    assert.deepEqual(await once(worker, 'message'), [expected]);
  },
};

if (isMainThread) scenarios(table);
else parentPort.postMessage(perThread.threadId);
