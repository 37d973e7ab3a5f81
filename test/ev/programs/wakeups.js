// Signal and async watchers.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { ASYNC, sendAsync, SIGNAL } from 'forkall/ev';
import { ignore, never, onEachBackend, openDescriptors, recorder, runUntil } from './support.js';

const raise = (signal) => process.kill(process.pid, signal);
const dispositions = () => readFileSync('/proc/self/status', 'utf8').match(/^Sig(Ign|Cgt).*/gm);

/** Runs `body` in a Worker, with this module and `data` as arguments. */
function inWorker(body, data) {
  const source = `import(${JSON.stringify(import.meta.resolve('forkall/ev'))}).then((ev) => {
    const { workerData, parentPort } = require('node:worker_threads');
    return (${body})(ev, workerData, parentPort);
  })`;
  return new Worker(source, { eval: true, workerData: data });
}

function pingPong(loop) {
  const calls = [];
  const ping = loop.async(() => {
    calls.push('ping');
    ping.callback = () => (calls.push('swapped'), ping.stop(), pong.stop());
    pong.send();
  });
  const pong = loop.async(() => (calls.push('pong'), ping.send()));
  ping.send();
  loop.run();
  assert.deepEqual(calls, ['ping', 'pong', 'swapped']);
}

onEachBackend({
  'sends merge, the flag is clear in the callback, and an unsent watcher stays silent'(loop) {
    const calls = [];
    loop.async(never);
    const watcher = loop.async((_, events) => calls.push([events, watcher.sent]));
    assert.equal(watcher.sent, false);
    for (let i = 0; i < 3; i++) watcher.send();
    assert.equal(watcher.sent, true);
    loop.run('once');
    loop.run('nowait');
    assert.deepEqual(calls, [[ASYNC, false]]);
  },

  'async watchers wake each other and swap callbacks'(loop, { driven }) {
    pingPong(loop);
    pingPong(driven());
  },

  async 'a Worker wakes a blocking loop, and no send is lost'(loop) {
    const counter = new Int32Array(new SharedArrayBuffer(4));
    const watcher = loop.async(() => Atomics.load(counter, 0) === 20_000 && watcher.stop());
    const worker = inWorker(
      (ev, data) => {
        while (Atomics.add(data.counter, 0, 1) < 19_999) ev.sendAsync(data.handle);
        ev.sendAsync(data.handle);
      },
      { counter, handle: watcher.handle },
    );
    const exited = once(worker, 'exit');
    await once(worker, 'online');
    runUntil(loop, () => !watcher.active);
    await exited;
    loop.destroy();
    sendAsync(watcher.handle);
    assert.throws(() => sendAsync({}), { code: 'ERR_INVALID_ARG_TYPE' });
  },

  async 'a Worker that blocks in a loop can be terminated, and leaves no descriptor or signal behind'(
    loop,
    { backend },
  ) {
    const before = openDescriptors();
    const worker = inWorker(
      (ev, options, port) => {
        ev.defaultLoop(options).timer(1, 0, () => {
          const blocking = new ev.Loop(options);
          blocking.signal('SIGUSR2', () => port.postMessage('signalled'));
          port.postMessage('ready');
          blocking.run();
        });
      },
      { backend },
    );
    await once(worker, 'message');
    assert.throws(() => loop.signal('SIGUSR2', never), { code: 'ERR_EV_SIGNAL_IN_USE' });
    raise('SIGUSR2');
    assert.deepEqual(await once(worker, 'message'), ['signalled']);
    await worker.terminate();
    loop.signal('SIGUSR2', never);
    loop.destroy();
    assert.ok(openDescriptors() <= before);
  },

  'a discarded watcher does not fire for a signal that has arrived; its sibling does'(loop) {
    const calls = [];
    const discarded = loop.signal('SIGUSR2', never);
    loop.signal('SIGUSR2', (watcher, events) => calls.push([watcher.signal, events]));
    raise('SIGUSR2');
    discarded.stop();
    // Nor does another signal's first watcher lose it.
    loop.signal(40, never);
    loop.run('once');
    assert.deepEqual(calls, [['SIGUSR2', SIGNAL]]);
  },

  'loops own different signals, and a released one can move'(loop, { newLoop }) {
    const other = newLoop();
    const { calls, note } = recorder();
    const first = loop.signal('SIGUSR2', note('first'));
    other.signal('SIGHUP', note('second'));
    raise('SIGUSR2');
    raise('SIGHUP');
    loop.run('once');
    assert.deepEqual(calls, ['first']);
    other.run('nowait');
    first.stop();
    other.signal('SIGUSR2', note('moved'));
    raise('SIGUSR2');
    loop.run('nowait');
    other.run('nowait');
    loop.feedSignal('SIGHUP');
    other.feedSignal('SIGHUP');
    other.run('nowait');
    assert.deepEqual(calls, ['first', 'second', 'moved', 'second']);
  },

  "claiming another loop's signal throws at creation, retargeting and start"(loop, { newLoop }) {
    const error = { code: 'ERR_EV_SIGNAL_IN_USE' };
    const { calls, note } = recorder();
    newLoop().signal('SIGUSR2', never);
    assert.throws(() => loop.signal('SIGUSR2', never), error);
    const watcher = loop.signal('SIGHUP', note('reused'));
    assert.throws(() => watcher.set('SIGUSR2'), error);
    assert.throws(() => watcher.start(), error);
    assert.deepEqual([watcher.active, loop.run()], [false, false]);
    watcher.set('SIGHUP').start();
    raise('SIGHUP');
    loop.run('once');
    assert.deepEqual(calls, ['reused']);
  },

  async 'a signal from outside ends a blocking wait, and reaches process.on too'(loop) {
    const { calls, note } = recorder();
    process.once('SIGUSR2', note('listener'));
    loop.signal('SIGUSR2', note('watcher'));
    const sender = spawn('sh', ['-c', 'sleep 0.02; kill -USR2 $PPID']);
    loop.run('once');
    assert.deepEqual(calls, ['watcher']);
    await once(sender, 'close');
    // With the listener gone, the watcher still has the signal.
    raise('SIGUSR2');
    loop.run('once');
    assert.deepEqual(calls, ['watcher', 'listener', 'watcher']);
  },

  'stopping puts back what the signal did before'(loop) {
    const before = dispositions();
    for (const name of ['SIGPIPE', 'SIGTERM', 'SIGHUP']) loop.signal(name, never).stop();
    assert.deepEqual(dispositions(), before);
  },

  async 'a child watcher and a SIGCHLD watcher leave child_process its statuses'(loop, { driven }) {
    driven().child(0, never);
    loop.child(0, never);
    const signal = loop.signal('SIGCHLD', (watcher) => watcher.stop());
    const failing = promisify(execFile)('sh', ['-c', 'exit 7']);
    runUntil(loop, () => !signal.active);
    await assert.rejects(failing, { code: 7 });
  },

  'the default loop can be destroyed and made again after signal and async watchers'(_, { driven }) {
    const loops = new Set();
    for (let round = 0; round < 3; round++) {
      const loop = driven();
      assert.equal(loops.add(loop).size, round + 1);
      assert.equal(driven(), loop);
      const { calls, note } = recorder();
      loop.signal('SIGUSR2', note('signal'));
      loop.async(note('async')).send();
      loop.timer(0, 0, ignore);
      raise('SIGUSR2');
      loop.run('once');
      assert.deepEqual(calls, ['async', 'signal']);
      loop.destroy();
    }
  },
});
