// What comes back from a task, and how it fails.
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners, once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { atFork, fork, holdForks, isolate } from 'forkall';
import { scratchFolder, until } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';

function spin() {
  for (;;);
}
const forever = () => sleep(1e9);
const children = () => readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').trim();

scenarios({
  async 'results are cloned, and changes stay in the child'() {
    const state = {
      map: new Map([[1n, new Date(5)]]),
      bytes: Buffer.from('ab'),
      floats: Float64Array.of(0.5),
    };
    state.self = state;
    for (const value of [state, undefined, null, NaN, 'text', new Error('a value')]) {
      assert.deepEqual(await isolate(() => value), value);
      assert.deepEqual(await isolate(async () => value), value);
    }
    assert.notEqual(await isolate(() => (state.map.clear(), process.pid)), process.pid);
    assert.equal(state.map.size, 1);
    const context = new AsyncLocalStorage();
    assert.equal(await context.run(7, () => isolate(() => sleep(1).then(() => context.getStore()))), 7);
  },

  async 'a large result'() {
    const result = await isolate(() => Buffer.alloc(100 << 20, 'abc'));
    assert.ok(result.equals(Buffer.alloc(100 << 20, 'abc')));
  },

  async 'errors keep their class, name, code, stack and cause'() {
    class Custom extends RangeError {
      name = 'Custom';
      code = 'E_CUSTOM';
      callback = () => {};
    }
    function thrower() {
      throw new Custom('outer', { cause: Object.assign(new Error('inner'), { code: 'E_INNER' }) });
    }
    const late = () => (setImmediate(thrower), forever());
    const floating = () => (void Promise.resolve().then(thrower), forever());
    process.on('uncaughtException', (error) => (console.error(error), process.exit(9)));
    for (const task of [thrower, async () => thrower(), late, floating]) {
      const error = await isolate(task).catch((thrown) => thrown);
      assert.ok(error instanceof RangeError);
      assert.deepEqual([error.name, error.code, error.message], ['Custom', 'E_CUSTOM', 'outer']);
      assert.deepEqual([error.cause.code, /thrower/.test(error.stack)], ['E_INNER', true]);
    }
    await assert.rejects(
      isolate(() => readFileSync('/missing')),
      { code: 'ENOENT', path: '/missing' },
    );
    await assert.rejects(
      isolate(() => atob('*')),
      { name: 'InvalidCharacterError' },
    );
    assert.equal(await isolate(() => Promise.reject('text')).catch((thrown) => thrown), 'text');
  },

  async 'what cannot be cloned is an error that says so'() {
    const code = 'ERR_ISOLATE_NOT_CLONEABLE';
    await assert.rejects(
      isolate(() => ({ spin })),
      { code, message: /result.*could not be cloned/s },
    );
    await assert.rejects(
      isolate(() => Promise.reject(Symbol())),
      { code, message: /threw/ },
    );
  },

  async 'a child that dies is an error that says how'() {
    const code = 'ERR_ISOLATE_DIED';
    await assert.rejects(
      isolate(() => process.exit(0)),
      { code, exitCode: 0 },
    );
    await assert.rejects(
      isolate(() => spin(process.kill(process.pid, 'SIGKILL'))),
      { code, signal: 'SIGKILL' },
    );
    await assert.rejects(
      isolate(() => new Promise(() => {})),
      { code, message: /never settle/ },
    );
    const hoard = (all = []) => {
      for (;;) all.push(Array(1e6).fill(0.5));
    };
    await assert.rejects(isolate(hoard), { code, message: /ran out of memory/ });
  },

  async 'a late or aborted child is gone when the promise rejects'() {
    for (const task of [spin, forever]) {
      await assert.rejects(isolate(task, { timeout: 50 }), { code: 'ERR_ISOLATE_TIMEOUT' });
      const controller = new AbortController();
      const running = isolate(task, { signal: controller.signal });
      assert.notEqual(children(), '');
      controller.abort();
      await assert.rejects(running, (error) => error === controller.signal.reason);
      assert.equal(children(), '');
    }
    const { signal } = new AbortController();
    assert.equal(await isolate(() => 1, { signal, timeout: 2 ** 40 }), 1);
    assert.deepEqual(getEventListeners(signal, 'abort'), []);
    atFork({ prepare: assert.fail });
    await assert.rejects(isolate(spin, { signal: AbortSignal.abort() }), { name: 'AbortError' });
  },

  async 'a task that was given up while its fork waited never runs'() {
    const release = holdForks('a test');
    const controller = new AbortController();
    const killParent = () => process.kill(process.ppid, 'SIGKILL');
    const waiting = isolate(killParent, { signal: controller.signal });
    await assert.rejects(isolate(killParent, { timeout: 20 }), { code: 'ERR_ISOLATE_TIMEOUT' });
    controller.abort();
    await assert.rejects(waiting, { name: 'AbortError' });
    release();
    assert.equal(await isolate(() => 1), 1);
    while (children() !== '') await sleep(1);
  },

  async 'a timeout has its own error, also if it passes just before the fork is tried again'() {
    const release = holdForks('a test');
    setImmediate(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100));
    await assert.rejects(
      isolate(() => {}, { timeout: 50 }),
      { code: 'ERR_ISOLATE_TIMEOUT' },
    );
    release();
  },

  async 'many at once leave no process or descriptor'() {
    await isolate(() => {});
    const descriptors = readdirSync('/proc/self/fd').length;
    const numbers = Array.from({ length: 30 }, (_, index) => index);
    const results = numbers.map((number) => isolate(() => (number % 2 ? number : sleep(1, number))));
    assert.deepEqual(await Promise.all(results), numbers);
    assert.deepEqual([readdirSync('/proc/self/fd').length, children()], [descriptors, '']);
  },

  async 'tasks nest, and may fork'() {
    const descend = (depth) =>
      depth === 0 ? [] : isolate(async () => [process.pid, ...(await descend(depth - 1))]);
    assert.equal(new Set(await descend(4)).size, 4);
    const forks = async () => {
      const child = await fork();
      return child === null ? 'the grandchild' : await child.exited;
    };
    assert.deepEqual(await isolate(forks), { code: 0, signal: null });
  },

  async 'a child forked during a task leaves that task alone'() {
    const controller = new AbortController();
    const released = join(scratchFolder(), 'released');
    const task = () => until(() => existsSync(released)).then(() => 'result');
    const running = isolate(task, { signal: controller.signal });
    const child = await fork();
    if (child === null) return controller.abort();
    assert.deepEqual(await child.exited, { code: 0, signal: null });
    writeFileSync(released, '');
    assert.equal(await running, 'result');
  },

  async 'misuse is named'() {
    await assert.rejects(isolate('task'), { code: 'ERR_INVALID_ARG_TYPE', message: /task/ });
    for (const [name, value] of [
      ['timeout', '1s'],
      ['timeout', -1],
      ['signal', {}],
      ['timout', 1],
    ]) {
      await assert.rejects(isolate(spin, { [name]: value }), new RegExp(name));
    }
    const source = `import('${import.meta.resolve('forkall')}').then(({ isolate }) => isolate(() => 1))`;
    const [error] = await once(new Worker(source, { eval: true }), 'error');
    assert.equal(error.code, 'ERR_FORK_NOT_MAIN_THREAD');
  },

  async 'the addons refuse wrong calls'() {
    const { loadAddon } = await import('../../../dist/native/load.js');
    const [addon, locks] = [loadAddon('isolate'), loadAddon('locks')];
    const { restartLoop, dropPoolResults, reportOutOfMemory, dropMicrotasks, drainPool, dropSignals } = addon;
    for (const call of [
      restartLoop,
      dropPoolResults,
      reportOutOfMemory,
      dropMicrotasks,
      drainPool,
      dropSignals,
    ]) {
      for (const args of [[], ['x', {}], [-1, -1], [2 ** 30, 0], [spin]]) assert.throws(() => call(...args));
    }
    for (const name of ['lockForProcess', 'lockForFile', 'unlockForFile']) {
      for (const args of [[], [-1, 0, 1], [0, 'x', 1]]) assert.throws(() => locks[name](...args));
    }
  },
});
