import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import { Rcu } from 'forkall/rcu';
import { scenarios } from '../../helpers/scenario.js';
import { assertHeldUp, eachFlavor, inWorker, nextMessage, nextWarning } from './kit.js';

/** A Worker that blocks inside two nested sections, and leaves one at each `leave()`. */
async function blockedReader(rcu) {
  const steps = new Int32Array(new SharedArrayBuffer(4));
  const worker = inWorker(
    ({ Rcu, data, port }) => {
      const rcu = Rcu.attach(data.handle);
      rcu.register();
      rcu.readLock();
      rcu.readLock();
      for (const step of [0, 1]) {
        port.postMessage('inside');
        Atomics.wait(data.steps, 0, step);
        rcu.readUnlock();
      }
      port.on('message', () => {}).postMessage('outside');
    },
    { handle: rcu.handle, steps },
  );
  await nextMessage(worker);
  const step = () => {
    Atomics.add(steps, 0, 1);
    Atomics.notify(steps, 0);
  };
  const leave = () => {
    step();
    return nextMessage(worker);
  };
  return { worker, step, leave };
}

scenarios({
  'every kind of waiting lasts until the outermost section ends': eachFlavor(async (rcu) => {
    const { worker, leave } = await blockedReader(rcu);
    const done = [];
    rcu.call(() => done.push('call'));
    rcu.defer(() => done.push('defer'));
    const waits = ['synchronize', 'barrier'].map((name) => rcu[name]().then(() => done.push(name)));
    await leave();
    const cookie = await assertHeldUp(rcu);
    assert.deepEqual(done, []);
    await leave();
    await Promise.all(waits);
    assert.deepEqual(done.toSorted(), ['barrier', 'call', 'defer', 'synchronize']);
    assert.equal(done.at(-1), 'barrier');
    rcu.synchronizeSync();
    assert.equal(rcu.poll(cookie), true);
    await worker.terminate();
  }),

  'a section that began later is not waited for': eachFlavor(async (rcu) => {
    await nextTurn();
    const earlier = rcu.synchronize();
    rcu.readLock();
    await earlier;
    await assertHeldUp(rcu);
    rcu.readUnlock();
    await rcu.synchronize();
  }),

  'a stalled reader is named, also while synchronizeSync blocks': eachFlavor(
    async (rcu) => {
      const { worker, step, leave } = await blockedReader(rcu);
      await leave();
      const warning = nextWarning('FORKALL_RCU_STALL');
      process.once('warning', step);
      rcu.synchronizeSync();
      assert.deepEqual((await warning).readers, [{ pid: process.pid, threadId: worker.threadId }]);
      assert.ok((await warning).message.includes(`pid ${process.pid} (Worker ${worker.threadId})`));
      await worker.terminate();
    },
    { stallWarning: 20 },
  ),

  async 'polling warns of a stall too'() {
    const rcu = new Rcu({ stallWarning: 0 });
    const warning = nextWarning('FORKALL_RCU_STALL');
    rcu.readLock();
    rcu.poll(rcu.startPoll());
    assert.deepEqual((await warning).readers, [{ pid: process.pid, threadId }]);
  },

  'a Worker terminated inside a section holds nothing up': eachFlavor(async (rcu) => {
    const { worker } = await blockedReader(rcu);
    const waiting = rcu.synchronize();
    await assertHeldUp(rcu);
    await worker.terminate();
    await waiting;
  }),

  async 'a Worker can be terminated in synchronizeSync'() {
    const rcu = new Rcu({ stallWarning: 0 });
    rcu.readLock();
    const worker = inWorker(({ Rcu, data, port }) => {
      process.on('warning', () => port.postMessage('waiting'));
      Rcu.attach(data).synchronizeSync();
    }, rcu.handle);
    await nextMessage(worker);
    assert.equal(await worker.terminate(), 1);
  },

  'callbacks run in order, from the event loop, and may queue more': eachFlavor(async (rcu) => {
    const order = [];
    rcu.readLock();
    for (let i = 0; i < 10_000; i++) rcu.call(() => order.push(i));
    rcu.call(() => rcu.call(() => order.push('nested')));
    rcu.readUnlock();
    assert.deepEqual(order, []);
    await rcu.barrier();
    await rcu.barrier();
    assert.deepEqual(order, [...Array(10_000).keys(), 'nested']);
  }),

  async 'a callback that throws is an uncaught exception, and the rest still run'() {
    const rcu = new Rcu();
    const seen = [];
    process.on('uncaughtException', (error) => seen.push(error.message));
    rcu.call(() => assert.fail('thrown'));
    rcu.call(() => seen.push('ran'));
    await rcu.barrier();
    process.removeAllListeners('uncaughtException');
    assert.deepEqual(seen.toSorted(), ['ran', 'thrown']);
  },

  'defer shares one grace period, and its queue is bounded': eachFlavor(async (rcu) => {
    let ran = 0;
    const before = rcu.startPoll();
    for (let i = 0; i < 100; i++) rcu.defer(() => ran++);
    await new Promise((resolve) => rcu.defer(resolve));
    assert.equal(rcu.startPoll() - before, 2);
    for (let queued = 101; queued <= 10_000; queued++) {
      rcu.defer(() => ran++);
      assert.ok(queued - ran <= 4096);
    }
    await rcu.barrier();
    assert.equal(ran, 10_000);
    rcu.readLock();
    for (let i = 0; i < 4096; i++) rcu.defer(() => ran++);
    assert.throws(() => rcu.defer(() => ran++), { code: 'ERR_RCU_DEADLOCK' });
    rcu.readUnlock();
    await rcu.barrier();
    assert.equal(ran, 14_096);
  }),

  async 'a loop of synchronize lets timers run'() {
    const rcu = new Rcu();
    const state = { fired: false };
    setTimeout(() => (state.fired = true), 5);
    while (!state.fired) await rcu.synchronize();
  },

  async 'qsbr: an online thread counts as reading until it reports, goes offline or unregisters'() {
    const rcu = new Rcu({ flavor: 'qsbr' });
    for (const report of ['quiescentState', 'offline', 'unregister']) {
      rcu.register();
      rcu.online();
      const cookie = rcu.startPoll();
      rcu.readLock();
      rcu.readUnlock();
      assert.equal(rcu.poll(cookie), false);
      rcu[report]();
      assert.equal(rcu.poll(cookie), true);
      assert.equal(rcu.poll(rcu.startPoll()), report !== 'quiescentState');
    }
  },

  async 'qsbr: the event loop reports, and the next section is protected again'() {
    const rcu = new Rcu({ flavor: 'qsbr' });
    rcu.register();
    await nextTurn();
    assert.equal(rcu.poll(rcu.startPoll()), true);
    rcu.readLock();
    assert.equal(rcu.poll(rcu.startPoll()), false);
  },

  async 'signal: the chosen signal is used, and one that is in use is refused'() {
    process.on('SIGWINCH', () => {});
    assert.throws(() => new Rcu({ flavor: 'signal', signal: 'SIGWINCH' }), { code: 'ERR_RCU_SIGNAL_IN_USE' });
    const rcu = new Rcu({ flavor: 'signal', signal: 'SIGUSR2' });
    rcu.register();
    await rcu.synchronize();
    // Taking the signal away shows that it is sent, and that a reader which never answers is got round.
    await Promise.all([once(process, 'SIGUSR2'), rcu.synchronize()]);
  },

  async 'disposal lets what is queued finish'() {
    const rcu = new Rcu();
    const { worker } = await blockedReader(rcu);
    const ran = [];
    rcu.call(() => ran.push('call'));
    const deferred = new Promise((resolve) => rcu.defer(resolve));
    const published = rcu.cell(Uint8Array.of(1)).publish(Uint8Array.of(2));
    rcu.dispose();
    await worker.terminate();
    await Promise.all([deferred, published]);
    assert.deepEqual(ran, ['call']);
  },
});
