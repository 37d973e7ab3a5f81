import assert from 'node:assert/strict';
import { readdirSync, readFileSync, readlinkSync, writeSync } from 'node:fs';
import { fork } from 'forkall';
import { assertForkWaitsFor, inChild, startWorker } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { ends, posix } from './posix.js';

function isRing(fd) {
  try {
    return readlinkSync(`/proc/self/fd/${fd}`) === 'anon_inode:[io_uring]';
  } catch {
    return false;
  }
}

scenarios({
  async 'an io_uring of another size goes on from its position'() {
    assert.ok(posix.makeRing(8) > 0);
    const roundTrip = (tag) => (assert.equal(posix.ringSubmit(tag), 1), posix.ringCollect());
    for (let tag = 0; tag < 21; tag++) roundTrip(tag);
    assert.deepEqual(
      await inChild(async () => [roundTrip(100), await inChild(() => roundTrip(101))]),
      [100, 101],
    );
    assert.equal(roundTrip(102), 102);
  },

  async 'an io_uring with work in flight is waited for, and one with registered files is refused'() {
    assert.ok(posix.makeRing(8) > 0);
    const [reader, writer] = ends(posix.makePipe(1));
    posix.ringSubmit(1, reader);
    await assertForkWaitsFor(/io_uring/);
    writeSync(writer, 'x');
    assert.equal(posix.ringCollect(), 1);
    assert.equal(await inChild(() => 1), 1);
    posix.ringRegisterFile(reader);
    await assert.rejects(fork(), { code: 'ERR_FORK_REFUSED', message: /registered files/ });
  },

  async "a child holds none of libuv's rings, those of Workers included"() {
    const worker = await startWorker('() => require("node:fs/promises").access("/").then(() => true)');
    const seen = await inChild(async () => ({
      descriptors: readdirSync('/proc/self/fd').filter(isRing),
      isMapped: readFileSync('/proc/self/maps', 'utf8').includes('io_uring'),
      workerAnswers: await worker.ask(),
    }));
    assert.deepEqual(seen, { descriptors: [], isMapped: false, workerAnswers: true });
    await worker.terminate();
  },
});
