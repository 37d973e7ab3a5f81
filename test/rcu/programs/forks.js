import assert from 'node:assert/strict';
import { once } from 'node:events';
import { fork, forkSync, isolate } from 'forkall';
import { Rcu, SharedMap } from 'forkall/rcu';
import { addRepair } from '../../../dist/fork/registry.js';
import { rcuAddon } from '../../../dist/native/rcu-addon.js';
import { scenarios } from '../../helpers/scenario.js';
import { assertSucceeds, finishChild, inChild } from './children.js';
import {
  assertFilled,
  assertHeldUp,
  block,
  eachFlavor,
  filled,
  inWorker,
  memoryOf,
  nextMessage,
  SharedPage,
  takeSlots,
  pageSize,
} from './kit.js';

/** Publishes while a child is inside a section; asserts that this waits until `letGo` has been called. */
async function assertChildHolds(cell, letGo) {
  const published = cell.publish(filled(2));
  await assertHeldUp(cell.rcu);
  letGo();
  await published;
}

/** Stops each child before the repair of forkall/rcu, which must be added later, until `page` counts its fork. */
function delayRepairs(page) {
  let forks = 0;
  addRepair({ name: 'delay', prepare: () => void forks++, child: () => page.blockUntil(0, forks) });
  return () => page.set(0, forks);
}

/** A Worker that blocks inside a section until word 1 of `page` is its pid, and then checks what it was reading. */
async function workerInSection(page, handle) {
  const worker = inWorker(
    ({ Rcu, kit, data, port }) => {
      const page = new kit.SharedPage(data.page);
      const cell = data.handle ? Rcu.attachCell(data.handle) : new Rcu().cell(kit.filled(1));
      cell.rcu.register();
      cell.read((bytes) => {
        port.postMessage('inside');
        while (page.get(1) !== process.pid) kit.block(2);
        kit.assertFilled(bytes, 1);
      });
      if (data.handle) return;
      cell.publish(kit.filled(2));
      port.postMessage(cell.rcu.poll(cell.rcu.startPoll()));
    },
    { handle, page: page.address },
  );
  await nextMessage(worker);
  return worker;
}

scenarios({
  'parent and child read and publish as readers of their own': eachFlavor(async (rcu) => {
    const cell = rcu.cell(filled(1));
    cell.read(() => {});
    const child = await inChild(async () => {
      rcu.readLock();
      process.send('inside');
      await nextMessage(process);
      rcu.readUnlock();
      await cell.publish(filled(3));
    });
    await nextMessage(child);
    // With a shared slot, this would clear the child's mark.
    cell.read(() => {});
    await assertChildHolds(cell, () => child.send('leave'));
    await assertSucceeds(child);
    cell.read((bytes) => assertFilled(bytes, 3));
  }),

  async 'a child forked inside a section is protected before its repair has run'() {
    const letRepair = delayRepairs(new SharedPage());
    await eachFlavor(async (rcu) => {
      const cell = rcu.cell(filled(1));
      const child = cell.read((bytes) => {
        const forked = cell.read(() => forkSync());
        if (forked === null) assertFilled(bytes, 1);
        return forked;
      });
      if (child === null) return finishChild(() => rcu.synchronize());
      await assertChildHolds(cell, letRepair);
      await assertSucceeds(child);
    })();
  },

  'a child that leaves an inherited section leaves its parent inside': eachFlavor(async (rcu) => {
    rcu.readLock();
    const child = await inChild(async () => {
      assert.equal(rcu.reading, true);
      rcu.readUnlock();
      await assertHeldUp(rcu);
      process.send('held');
      await rcu.synchronize();
    });
    await nextMessage(child);
    await assertHeldUp(rcu);
    rcu.readUnlock();
    await assertSucceeds(child);
  }),

  'a grandchild stays protected when the process between dies': eachFlavor(async (rcu) => {
    const [cell, page] = [rcu.cell(filled(1)), new SharedPage()];
    const child = cell.read((bytes) => {
      const forked = forkSync();
      if (forked !== null) return forked;
      if (forkSync() !== null) process.kill(process.pid, 'SIGKILL');
      page.blockUntil(0, 1);
      page.set(1, bytes[9999]);
      process.exit(0);
    });
    await child.exited;
    await assertChildHolds(cell, () => page.set(0, 1));
    assert.equal(page.get(1), 1);
  }),

  'a Worker carried over inside a section is protected in the child': eachFlavor(async (rcu) => {
    const [cell, page] = [rcu.cell(filled(1)), new SharedPage()];
    const worker = await workerInSection(page, cell.handle);
    const ended = once(worker, 'exit');
    const child = await inChild(async () => assert.deepEqual(await ended, [0]));
    page.set(1, process.pid);
    assert.deepEqual(await ended, [0]);
    await assertChildHolds(cell, () => page.set(1, child.pid));
    await assertSucceeds(child);
  }),

  'a carried Worker that leaves its section in the child does not leave it in the parent': eachFlavor(
    async (rcu) => {
      const [cell, page] = [rcu.cell(filled(1)), new SharedPage()];
      const worker = await workerInSection(page, cell.handle);
      const ended = once(worker, 'exit');
      await assertSucceeds(await inChild(() => (page.set(1, process.pid), ended)));
      await assertChildHolds(cell, () => page.set(1, process.pid));
      assert.deepEqual(await ended, [0]);
    },
  ),

  async 'a Worker is protected where the main thread has no Rcu'() {
    const page = new SharedPage();
    const worker = await workerInSection(page, undefined);
    const ended = once(worker, 'exit');
    const child = await inChild(async () => assert.deepEqual(await ended, [0]));
    page.set(1, process.pid);
    assert.equal(await nextMessage(worker), false);
    page.set(1, child.pid);
    await assertSucceeds(child);
  },

  async 'a child whose Worker was left unprotected ends'() {
    process.env.FORKALL_SKIP_REPAIRS = 'rcu-readers';
    const page = new SharedPage();
    await workerInSection(page, undefined);
    const child = await inChild(() => nextMessage(process));
    assert.notEqual((await child.exited).code, 0);
    page.set(1, process.pid);
  },

  'callbacks run once, in the process that queued them; promises settle in both': eachFlavor(async (rcu) => {
    const page = new SharedPage();
    const count = () => page.add(0, 1);
    rcu.call(count);
    rcu.defer(count);
    const pending = [rcu.synchronize(), rcu.barrier(), rcu.cell(filled(1)).publish(filled(2))];
    const child = forkSync({ timers: 'drop' });
    rcu.call(() => page.add(1, 1));
    const finish = () => Promise.all([...pending, rcu.barrier()]);
    if (child === null) return finishChild(finish);
    await finish();
    await assertSucceeds(child);
    assert.deepEqual([page.get(0), page.get(1)], [2, 2]);
  }),

  async 'a callback queued in the child before its repair is the child’s own'() {
    const ran = [];
    addRepair({ name: 'early', child: () => rcu.call(() => ran.push('child')) });
    const rcu = new Rcu();
    rcu.call(() => ran.push('parent'));
    const child = forkSync();
    await rcu.barrier();
    if (child === null) return finishChild(() => assert.deepEqual(ran, ['child']));
    assert.deepEqual(ran, ['parent']);
    await assertSucceeds(child);
  },

  async 'a fork from a callback does not repeat the rest of its batch'() {
    const [rcu, page] = [new Rcu(), new SharedPage()];
    let child;
    rcu.call(() => (child = forkSync()));
    rcu.call(() => page.add(0, 1));
    await rcu.barrier();
    if (child === null) return finishChild(() => rcu.barrier());
    await assertSucceeds(child);
    assert.equal(page.get(0), 1);
  },

  'a process that forks and then blocks holds up nothing, and pins no version': eachFlavor(async (rcu) => {
    const [cell, page] = [rcu.cell(filled(1, 1 << 20)), new SharedPage()];
    const child = await inChild(() => {
      cell.read((bytes) => assertFilled(bytes, 1, 1 << 20));
      const grandchild = forkSync();
      page.add(0, 1);
      page.blockUntil(1, 1);
      cell.read((bytes) => assertFilled(bytes, 2));
      return grandchild && assertSucceeds(grandchild);
    });
    while (page.get(0) < 2) block(1);
    await cell.publish(filled(2));
    assert.ok(memoryOf(cell) < 5 * pageSize());
    page.set(1, 1);
    await assertSucceeds(child);
  }),

  async 'a Worker that is late with its repair leaves the next fork’s protection alone'() {
    const rcu = new Rcu();
    rcu.readLock();
    rcuAddon().beforeFork();
    rcu.readUnlock();
    const addon = import.meta.resolve('../../../dist/native/rcu-addon.js');
    await once(
      inWorker(async ({ data }) => (await import(data)).rcuAddon().afterFork(), addon),
      'exit',
    );
    await assertHeldUp(rcu);
    rcuAddon().afterFork();
    await rcu.synchronize();
  },

  'a fork that fails leaves nothing behind': eachFlavor(async (rcu) => {
    const remove = addRepair({ name: 'refuse', prepare: () => assert.fail('refused') });
    rcu.readLock();
    assert.throws(() => forkSync(), /refused/);
    rcu.readUnlock();
    remove();
    await rcu.synchronize();
  }),

  async 'a fork is refused when there is no slot for the child'() {
    const rcu = new Rcu({ flavor: 'mb' });
    rcu.register();
    const others = takeSlots(rcu, 1023);
    await assert.rejects(fork(), { code: 'ERR_RCU_TOO_MANY_READERS' });
    for (const other of others) rcuAddon().closeDomain(other);
    await assertSucceeds(await inChild(() => rcu.readLock()));
  },

  async 'isolate reads and replaces a map, and runs none of the parent’s callbacks'() {
    const [rcu, page, map] = [new Rcu(), new SharedPage(), SharedMap.from([['a', 1]])];
    rcu.readLock();
    rcu.call(() => page.add(0, 1));
    const before = await isolate(async () => {
      rcu.readUnlock();
      const value = map.get('a');
      await map.replace([['a', 2]]);
      await rcu.barrier();
      return value;
    });
    assert.deepEqual([before, map.get('a'), page.get(0)], [1, 2, 0]);
    rcu.readUnlock();
    await rcu.barrier();
    assert.equal(page.get(0), 1);
  },
});
