// The event loop across a fork.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { connect, createServer, Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel } from 'node:worker_threads';
import { fork, forkSync } from 'forkall';
import {
  carryOn,
  childPids,
  CLEAN_EXIT,
  exitOf,
  inChild,
  listening,
  nextMessage,
  resultOf,
  scratchFolder,
  startChild,
  startWorker,
  turn,
} from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { ends, posix } from './posix.js';

const someTurns = () => sleep(20).then(turn);

/** Has `trigger` make three events ready at once, forks in the first callback, and counts the callbacks on each side. */
async function callbacksAroundFork(trigger, options) {
  let calls = 0;
  const child = await new Promise((resolve) =>
    trigger(() => ++calls === 1 && resolve(forkSync({ ipc: true, ...options }))),
  );
  const inChildProcess = await resultOf(await carryOn(child, () => someTurns().then(() => calls)));
  return { child: inChildProcess, parent: calls };
}

scenarios({
  async 'inherited and new timers run in the child'() {
    let ticks = 0;
    const interval = setInterval(() => ticks++, 2);
    assert.ok(await inChild(async () => ((ticks = 0), await someTurns(), ticks > 0)));
    clearInterval(interval);
  },

  async "timers: 'drop' drops the program's timers and immediates, and not Node's"() {
    const ran = [];
    const interval = setInterval(() => ran.push('interval'), 2);
    const timeout = setTimeout(() => ran.push('timeout'), 50_000);
    const signal = AbortSignal.timeout(400);
    const child = await new Promise((resolve) => {
      setImmediate(() => {
        setImmediate(() => ran.push('next batch'));
        resolve(forkSync({ ipc: true, timers: 'drop' }));
      });
      setImmediate(() => ran.push('same batch'));
    });
    await carryOn(child, async () => {
      ran.length = 0;
      await sleep(450);
      return [ran, signal.aborted];
    });
    assert.deepEqual(await resultOf(child), [[], true]);
    assert.deepEqual(new Set(ran), new Set(['interval', 'same batch', 'next batch']));
    assert.deepEqual(await exitOf(() => {}, { timers: 'drop' }), CLEAN_EXIT);
    clearInterval(interval);
    clearTimeout(timeout);
  },

  async 'a kept socket that is first read in the child gets what the parent sends'() {
    const [near, far] = ends(posix.makeSocketPair());
    const child = await startChild(async () => String(await once(new Socket({ fd: far }), 'data')), {
      keep: [far],
    });
    fs.writeSync(near, 'hello');
    assert.equal(await resultOf(child), 'hello');
  },

  async 'a kept socket that was being read goes on in the child after the parent closes it'() {
    const [near, far] = ends(posix.makeSocketPair());
    const socket = new Socket({ fd: far });
    const data = once(socket, 'data');
    await turn();
    const child = await startChild(async () => String(await data), { keep: [socket] });
    await once(socket.destroy(), 'close');
    fs.writeSync(near, 'hello');
    assert.deepEqual([await resultOf(child), socket.bytesRead], ['hello', 0]);
  },

  async 'a listening server accepts in the child'() {
    const server = createServer((socket) => socket.end(String(process.pid)));
    const port = await listening(server);
    const child = await startChild(() => nextMessage(process));
    await once(server.close(), 'close');
    assert.equal(Number(await once(connect(port, '127.0.0.1'), 'data')), child.pid);
    child.send('done');
    await resultOf(child);
  },

  async 'a signal to a child that is not running its loop wakes nothing in the parent'() {
    let heard = 0;
    process.on('SIGUSR2', () => heard++);
    await inChild(() => (process.kill(process.pid, 'SIGUSR2'), 'not looping'));
    await someTurns();
    assert.equal(heard, 0);
  },

  async 'a signal that was caught but not delivered reaches only the parent'() {
    let heard = 0;
    const listener = () => heard++;
    process.on('SIGUSR2', listener);
    process.kill(process.pid, 'SIGUSR2');
    const child = await carryOn(forkSync({ ipc: true }), async () => {
      await someTurns();
      const inherited = heard;
      process.kill(process.pid, 'SIGUSR2');
      await someTurns();
      process.off('SIGUSR2', listener);
      await someTurns();
      return [inherited, heard];
    });
    assert.deepEqual([await resultOf(child), heard], [[0, 1], 1]);
  },

  async 'a fork in a signal callback does not replay the other signals'() {
    const names = ['SIGUSR2', 'SIGWINCH', 'SIGURG'];
    const alive = setTimeout(() => {}, 50_000);
    const counts = await callbacksAroundFork((callback) =>
      names.forEach((name) => process.on(name, callback).kill(process.pid, name)),
    );
    assert.deepEqual(counts, { child: 1, parent: 3 });
    clearTimeout(alive);
  },

  async "a fork in a socket's callback does not replay the other sockets' events"() {
    const pairs = [0, 1, 2].map(() => ends(posix.makeSocketPair()));
    const sockets = pairs.map(([, far]) => new Socket({ fd: far }));
    const counts = await callbacksAroundFork((callback) => {
      for (const socket of sockets) socket.on('data', callback);
      setImmediate(() => pairs.forEach(([near]) => fs.writeSync(near, 'x')));
    });
    assert.deepEqual(counts, { child: 1, parent: 3 });
    for (const socket of sockets) socket.destroy();
  },

  async "a fork in a watcher's callback does not replay the other changes"() {
    const folder = scratchFolder();
    let watcher;
    const counts = await callbacksAroundFork((callback) => {
      watcher = fs.watch(folder, callback);
      for (const name of 'abc') fs.mkdirSync(join(folder, name));
    });
    assert.deepEqual(counts, { child: 1, parent: 3 });
    watcher.close();
  },

  async 'in the first of several fs callbacks, forkSync refuses and fork waits for the rest'() {
    let calls = 0;
    const seen = await new Promise((resolve) => {
      for (let i = 0; i < 3; i++) {
        fs.stat('/', () => {
          if (++calls > 1) return;
          assert.throws(() => forkSync(), { code: 'ERR_FORK_BUSY', message: /file system request/ });
          resolve(inChild(async () => [calls, await someTurns().then(() => calls)]));
        });
      }
    });
    assert.deepEqual(seen, [3, 3]);
  },

  async 'a message that was posted but not delivered is not lost to either side'() {
    const { port1, port2 } = new MessageChannel();
    const message = nextMessage(port2);
    port1.postMessage('pending');
    assert.deepEqual(
      [await resultOf(await carryOn(forkSync({ ipc: true }), () => message)), await message],
      ['pending', 'pending'],
    );
    port1.close();
  },

  async 'after the parent has watched, the child can watch a file and a folder, also on a new loop'() {
    const folder = scratchFolder();
    const file = join(folder, 'file');
    fs.writeFileSync(file, '');
    const watchOnce = `(path) => new Promise((resolve) => { const fs = process.getBuiltinModule('fs');
      const watcher = fs.watch(path, () => resolve(watcher.close() ?? true)); fs.appendFileSync(${JSON.stringify(file)}, 'x'); })`;
    const watchHere = new Function(`return ${watchOnce}`)();
    await watchHere(file);
    const seen = await inChild(async () => {
      const worker = await startWorker(watchOnce);
      return [
        await watchHere(file),
        await watchHere(folder),
        await worker.ask(file),
        await worker.ask(folder),
      ];
    });
    assert.deepEqual(seen, [true, true, true, true]);
  },

  async "a Worker's watcher and subprocess are repaired without anyone calling the Worker"() {
    const folder = scratchFolder();
    const setUp = `require('node:fs').watch(${JSON.stringify(folder)}, () => parentPort.postMessage('changed'));
      const cat = require('node:child_process').spawn('cat')`;
    const worker = await startWorker('() => cat.kill()', setUp);
    const seen = await inChild(async () => {
      let count = 0;
      const changes = setInterval(() => fs.mkdirSync(join(folder, String(count++))), 5);
      const heard = await nextMessage(worker);
      clearInterval(changes);
      worker.postMessage('kill');
      for (let answer; ;) if ((answer = await nextMessage(worker)) !== 'changed') return [heard, answer];
    });
    assert.deepEqual(seen, ['changed', false]);
    await worker.terminate();
  },

  async 'options of the wrong kind are named, and no child is made'() {
    const cases = [
      [null, 'ERR_INVALID_ARG_TYPE', /"options"/],
      [{ timeuot: 1 }, 'ERR_INVALID_ARG_VALUE', /timeout.*timeuot/],
      [{ timeout: '1s' }, 'ERR_INVALID_ARG_TYPE', /"timeout"/],
      [{ timeout: NaN }, 'ERR_OUT_OF_RANGE', /"timeout"/],
      [{ timers: 'stop' }, 'ERR_INVALID_ARG_VALUE', /"timers".*'keep', 'drop'/],
      [{ exitHandlers: true }, 'ERR_INVALID_ARG_VALUE', /"exitHandlers"/],
      [{ ipc: 1 }, 'ERR_INVALID_ARG_TYPE', /"ipc"/],
      [{ keep: 3 }, 'ERR_INVALID_ARG_TYPE', /"keep"/],
      [{ keep: ['3'] }, 'ERR_INVALID_ARG_TYPE', /"keep\[0\]"/],
      [{ keep: [1, -1] }, 'ERR_OUT_OF_RANGE', /"keep\[1\]"/],
      [{ keep: [999] }, 'ERR_INVALID_ARG_VALUE', /open/],
      [{ keep: [new Socket()] }, 'ERR_INVALID_ARG_VALUE', /open/],
    ];
    for (const [options, code, message] of cases) {
      await assert.rejects(fork(options), { code, message });
      assert.throws(() => forkSync(options), { code, message });
    }
    assert.deepEqual(childPids(), []);
  },

  async 'no call with wrong arguments crashes the addon'() {
    const { forkAddon } = await import(new URL('native/fork-addon.js', import.meta.resolve('forkall')));
    const values = [
      undefined,
      null,
      -1,
      NaN,
      2 ** 40,
      'x',
      {},
      [],
      new Int32Array(0),
      new Float64Array(3),
      Symbol('s'),
    ];
    const calls = Object.entries(forkAddon()).filter(
      ([name, value]) => typeof value === 'function' && !['exitNow', 'takeHold'].includes(name),
    );
    let refusals = 0;
    for (const [name, call] of calls) {
      for (const [first, second] of values.flatMap((one) => values.map((other) => [one, other]))) {
        try {
          const result = call(first, second);
          if (name === 'socketPair') result.forEach((fd) => fs.closeSync(fd));
        } catch (error) {
          assert.equal(typeof error.code, 'string');
          refusals++;
        }
      }
    }
    assert.ok(refusals > 300);
    assert.equal(await inChild(() => 1), 1);
  },
});
