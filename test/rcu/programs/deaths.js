import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { forkSync } from 'forkall';
import { Rcu } from 'forkall/rcu';
import { scenarios } from '../../helpers/scenario.js';
import { inChild } from './children.js';
import {
  assertFilled,
  assertHeldUp,
  block,
  eachFlavor,
  filled,
  memoryOf,
  nextMessage,
  nextWarning,
  SharedPage,
  pageSize,
} from './kit.js';

const MB = 1 << 20;

async function childInSection(rcu) {
  const child = await inChild(() => {
    rcu.readLock();
    process.send('inside');
    return nextMessage(process);
  });
  await nextMessage(child);
  return child;
}

function stop(child) {
  child.kill('SIGSTOP');
  while (!/\) T /.test(readFileSync(`/proc/${child.pid}/stat`, 'latin1'))) block(1);
}

/** A writer that is stopped with part of a version written. A fast one may finish first, so it goes on publishing. */
async function writerStoppedMidway(cell) {
  const size = 32 * MB;
  const writer = await inChild(async () => {
    for (const bytes = filled(2, size); ;) await cell.publish(bytes);
  });
  const isMidway = () => memoryOf(cell) % size > MB / 2 && memoryOf(cell) % size < size - MB;
  for (;;) {
    while (!isMidway()) block(0.2);
    stop(writer);
    if (isMidway()) return writer;
    writer.kill('SIGCONT');
  }
}

scenarios({
  'a reader that stalls is named; once killed, even unreaped, it holds up nothing': eachFlavor(
    async (rcu) => {
      const child = await childInSection(rcu);
      const warning = nextWarning('FORKALL_RCU_STALL');
      const waiting = rcu.synchronize();
      assert.deepEqual((await warning).readers, [{ pid: child.pid, threadId: 0 }]);
      child.kill('SIGKILL');
      rcu.synchronizeSync();
      await Promise.all([waiting, child.exited]);
    },
    { stallWarning: 20 },
  ),

  'a stopped reader holds up a grace period only from inside a section': eachFlavor(async (rcu) => {
    const outside = await inChild(async () => {
      rcu.readLock();
      rcu.readUnlock();
      await rcu.synchronize();
      process.send('outside');
      await nextMessage(process);
    });
    await nextMessage(outside);
    const inside = await childInSection(rcu);
    [inside, outside].forEach(stop);
    await assertHeldUp(rcu);
    inside.kill('SIGKILL');
    await rcu.synchronize();
    outside.kill('SIGKILL');
    await Promise.all([inside.exited, outside.exited]);
  }),

  'a parent killed inside a section is not kept alive by its child': eachFlavor(async (rcu) => {
    const page = new SharedPage();
    const parent = await inChild(() => {
      rcu.readLock();
      rcu.readUnlock();
      if (forkSync() === null) return page.blockUntil(0, 1);
      rcu.readLock();
      process.kill(process.pid, 'SIGKILL');
    });
    assert.equal((await parent.exited).signal, 'SIGKILL');
    await rcu.synchronize();
    page.set(0, 1);
  }),

  async 'a writer stopped or killed in mid-publish shows nothing, stops nobody and leaks nothing'() {
    for (const fate of ['stopped', 'killed']) {
      const cell = new Rcu().cell(filled(2));
      const writer = await writerStoppedMidway(cell);
      if (fate === 'killed') writer.kill('SIGKILL');
      cell.read((bytes) => assertFilled(bytes, 2, bytes.length === 10_000 ? 10_000 : 32 * MB));
      await cell.publish(filled(3));
      cell.read((bytes) => assertFilled(bytes, 3));
      assert.ok(memoryOf(cell) < 5 * pageSize());
      writer.kill('SIGKILL');
      await writer.exited;
    }
  },

  async 'a writer that was overtaken never shows what was freed under it'() {
    const cell = new Rcu().cell(filled(2));
    const writer = await writerStoppedMidway(cell);
    await cell.publish(filled(3));
    writer.kill('SIGCONT');
    while (cell.read((bytes) => bytes.length) === 10_000) block(0.2);
    cell.read((bytes) => assertFilled(bytes, 2, 32 * MB));
    writer.kill('SIGKILL');
    await writer.exited;
  },
});
