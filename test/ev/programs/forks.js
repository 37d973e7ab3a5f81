// LIBEV_FLAGS picks the back end of the loops that do not name one.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import * as forkall from 'forkall';
import { CHILD, defaultLoop, FORK, Loop, READ, sendAsync, TIMER } from 'forkall/ev';
import { scenarios } from '../../helpers/scenario.js';
import { socketPair } from './descriptors.js';
import { ignore, never, readText, recorder, runUntil } from './support.js';

const { fork, forkSync } = forkall;
const HOUR = 3_600_000;
const epollLoop = (options) => new Loop({ ...options, ignoreEnv: true });

/** Forks, runs `body` in the child, and checks in the parent that it went well. */
async function inChild(body, options) {
  const child = await fork(options);
  if (child !== null) return assert.deepEqual(await child.exited, { code: 0, signal: null });
  await body();
  process.exit(0);
}

function tempFile() {
  const folder = mkdtempSync(`${tmpdir()}/forkall-ev-`);
  process.on('exit', () => rmSync(folder, { recursive: true }));
  writeFileSync(`${folder}/file`, '');
  return `${folder}/file`;
}

scenarios({
  async 'fork watchers run once, in the child only, before the next poll'() {
    const loop = new Loop();
    const inner = epollLoop({ forkCheck: false });
    const { calls, note } = recorder();
    loop.fork((_, events) => calls.push(events));
    loop.prepare(note('prepare'));
    inner.fork(note('inner'));
    loop.embed(inner);
    loop.run('nowait');
    await inChild(async () => {
      loop.run('nowait');
      loop.run('nowait');
      assert.deepEqual(calls, ['prepare', FORK, 'prepare', 'inner', 'prepare']);
      const [fd, peer] = socketPair();
      inner.io(fd, READ, () => calls.push(readText(fd)));
      loop.run('nowait');
      writeSync(peer, 'heard');
      runUntil(loop, () => calls.includes('heard'));
    });
    loop.run('nowait');
    assert.deepEqual(calls, ['prepare', 'prepare']);
  },

  async 'with forkCheck off they wait for afterFork'() {
    const loop = new Loop({ forkCheck: false });
    const { calls, note } = recorder();
    const path = tempFile();
    loop.fork(note('fork'));
    loop.stat(path, HOUR, note('stat'));
    await inChild(() => {
      loop.run('nowait');
      assert.deepEqual(calls, []);
      loop.afterFork();
      loop.run('nowait');
      appendFileSync(path, 'x');
      runUntil(loop, () => calls.length === 2);
      assert.deepEqual(calls, ['fork', 'stat']);
    });
  },

  async 'every watcher works in both processes, whatever the other does with its own'() {
    const loop = new Loop();
    const [fd, peer] = socketPair();
    const path = tempFile();
    const calls = new Set();
    const note = (name) => () => calls.add(name);
    loop.io(fd, READ, () => calls.add(readText(fd)));
    loop.stat(path, HOUR, note('stat'));
    loop.signal('SIGUSR2', note('signal'));
    loop.timer(5, 5, note('timer'));
    loop.periodic({ interval: 5 }, note('periodic'));
    const { handle } = loop.async(note('async'));
    const exercise = () => {
      calls.clear();
      loop.run('nowait');
      assert.ok(!['io', 'signal', 'async'].some((name) => calls.has(name)));
      writeSync(peer, 'io');
      appendFileSync(path, 'x');
      process.kill(process.pid, 'SIGUSR2');
      sendAsync(handle);
      runUntil(loop, () => calls.size === 6);
    };
    exercise();
    await inChild(() => {
      exercise();
      writeSync(peer, 'unread');
      sendAsync(handle);
      loop.destroy();
    });
    exercise();
    assert.ok(calls.has('io'));
  },

  async 'the default loop goes on in a child and a grandchild with no call'() {
    const loop = defaultLoop();
    const [fd, peer] = socketPair();
    let forks = 0;
    loop.fork(() => forks++).unref();
    const readable = loop.once({ fd });
    const hear = async (expected) => {
      // Between two immediates lies a whole turn of the loop. Two timers may both run before it.
      await setImmediate();
      await setImmediate();
      assert.equal(forks, expected);
      writeSync(peer, 'x');
      assert.equal(await readable, READ);
    };
    await setTimeout(1);
    await inChild(async () => {
      await loop.once({ timeout: 1 });
      await inChild(() => hear(2));
      await hear(1);
    });
    await hear(0);
  },

  async 'a signal caught before the fork is for the parent, and one sent right after it for the child'() {
    const loop = new Loop();
    const { calls, note } = recorder();
    loop.signal('SIGUSR2', note('before'));
    loop.signal('SIGHUP', note('after'));
    process.kill(process.pid, 'SIGUSR2');
    const child = forkSync();
    child?.kill('SIGHUP');
    runUntil(loop, () => calls.length > 0);
    loop.run('nowait');
    assert.deepEqual(calls, [child ? 'before' : 'after']);
    if (child) assert.equal((await child.exited).code, 0);
  },

  async 'a blocking loop sees each child end, and so does its Child'() {
    const loop = new Loop();
    const exits = [];
    const any = loop.child(0, ({ exit }, events) => exits.push([exit.pid, exit.code, exit.signal, events]));
    const children = [];
    loop.timer(0, 0, () => {
      for (const code of [3, 4, 5]) children.push(forkSync() ?? process.exit(code));
      children.push(forkSync() ?? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0));
      loop.child(children[3].pid, ({ exit }) => (children[3].heard = exit.signal));
      children[3].kill('SIGKILL');
    });
    runUntil(loop, () => exits.length === 4);
    any.stop();
    assert.deepEqual([loop.run(), children[3].heard], [false, 'SIGKILL']);
    const expected = [
      [3, null],
      [4, null],
      [5, null],
      [null, 'SIGKILL'],
    ];
    for (const [i, child] of children.entries()) {
      assert.deepEqual(
        exits.find(([pid]) => pid === child.pid),
        [child.pid, ...expected[i], CHILD],
      );
    }
    assert.deepEqual(await Promise.all(children.map((child) => once(child, 'exit'))), expected);
  },

  async "the default loop sees a child end, even one that ended before the watcher's start"() {
    const loop = defaultLoop();
    const exitOf = ({ pid }) => new Promise((resolve) => loop.child(pid, ({ exit }) => resolve(exit.code)));
    const child = (await fork()) ?? process.exit(9);
    assert.equal(await exitOf(child), 9);
    await child.exited;
    assert.equal(await exitOf(child), 9);
  },

  async "a child does not wait for its parent's children"() {
    const loop = new Loop();
    const sibling = (await fork()) ?? (await setTimeout(HOUR));
    const watcher = loop.child(sibling.pid, ignore);
    try {
      await inChild(() => assert.equal(loop.run(), false));
      assert.equal(watcher.active, true);
    } finally {
      sibling.kill();
    }
    assert.deepEqual([loop.run(), watcher.exit.signal], [false, 'SIGTERM']);
  },

  async 'a fork in a prepare watcher is handled before the wait'() {
    const loop = new Loop();
    let child;
    loop.fork(() => process.exit(6)).unref();
    loop.prepare((prepare) => {
      prepare.stop();
      child = forkSync();
      if (child === null) loop.timer(HOUR, 0, never);
    });
    loop.run();
    assert.equal((await child.exited).code, 6);
  },

  async "timers: 'drop' stops timers and periodics in the child"() {
    const loop = new Loop();
    const watchers = [
      loop.timer(HOUR, 0, never),
      loop.periodic({ interval: HOUR }, never),
      loop.async(never),
    ];
    const active = () => watchers.map((watcher) => watcher.active);
    await inChild(() => assert.deepEqual(active(), [false, false, true]), { timers: 'drop' });
    assert.deepEqual(active(), [true, true, true]);
  },

  async 'no watcher goes on in an isolated child, where the loop still works'() {
    const loop = defaultLoop();
    const watchers = [loop.timer(1, 1, ignore), loop.signal('SIGUSR2', never), loop.fork(never)];
    const seen = await forkall.isolate(async () => [
      watchers.some((watcher) => watcher.active),
      await loop.once({ timeout: 1 }),
    ]);
    assert.deepEqual([seen, watchers.every((watcher) => watcher.active)], [[false, TIMER], true]);
    loop.destroy();
  },

  async 'a Worker that blocks in a loop is carried into the child'() {
    const source = `import(${JSON.stringify(import.meta.resolve('forkall/ev'))}).then(({ Loop }) => {
      const { parentPort } = require('node:worker_threads');
      const loop = new Loop();
      loop.fork(() => parentPort.postMessage('fork'));
      parentPort.postMessage(loop.async(() => parentPort.postMessage('async')).handle);
      loop.run();
    })`;
    const worker = new Worker(source, { eval: true });
    const [handle] = await once(worker, 'message');
    const ping = async () => {
      sendAsync(handle);
      assert.deepEqual(await once(worker, 'message'), ['async']);
    };
    await inChild(async () => {
      assert.deepEqual(await once(worker, 'message'), ['fork']);
      await ping();
    });
    await ping();
    await worker.terminate();
  },
});
