// Each scenario uses up a quota of its user, who must have no other process.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { fork, forkSync } from 'forkall';
import {
  carryOn,
  childPids,
  inChild,
  resultOf,
  scratchFolder,
  threadIds,
  turn,
} from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { ends, posix } from './posix.js';

const RLIMIT_NPROC = 6;

/** The reading ends of pipes that leave the user no pages for more. */
function hoardPipes() {
  for (let size = 1 << 20; size > 8192;) {
    const [reader, writer] = ends(posix.makePipe(1));
    fs.closeSync(writer);
    if (posix.setPipeSize(reader, size) < 0) size /= 4;
  }
}

function hoardInotify() {
  const hoard = [];
  for (let fd; (fd = posix.makeInotify()) >= 0;) hoard.push(fd);
  return hoard;
}

async function seesChange(folder) {
  const watcher = fs.watch(folder);
  fs.writeFileSync(join(folder, 'file'), '');
  await once(watcher, 'change');
  watcher.close();
  return true;
}

scenarios({
  async 'eight children live at once on the locked memory that their parent has used up'() {
    const children = [];
    for (let i = 0; i < 8; i++) {
      const work = async () => (await once(process, 'message'), (await fs.promises.stat('/')).isDirectory());
      children.push(await carryOn(await fork({ ipc: true }), work));
    }
    const results = children.map(resultOf);
    for (const child of children) child.send('go');
    assert.deepEqual(await Promise.all(results), Array(8).fill(true));
  },

  async 'past pipe-user-pages-soft a child gets small pipes, with their contents'() {
    const [reader, writer] = ends(posix.makePipe(1));
    fs.writeSync(writer, 'before');
    hoardPipes();
    const inherited = async () => {
      // A signal listener does not keep a process alive.
      setInterval(() => {}, 1000);
      await new Promise((resolve) => process.once('SIGUSR2', resolve).kill(process.pid, 'SIGUSR2'));
      return fs.readSync(reader, Buffer.alloc(64));
    };
    assert.deepEqual([await inChild(inherited), await inChild(inherited)], [6, 6]);
  },

  async 'a pipe whose contents would not fit refuses the fork, and loses nothing'() {
    const [reader, writer] = ends(posix.makePipe(1));
    fs.writeSync(writer, Buffer.alloc(60_000));
    hoardPipes();
    await assert.rejects(fork(), { code: 'ERR_FORK_REFUSED', message: /60000 bytes.*pipe-user-pages-soft/ });
    assert.equal(fs.readSync(reader, Buffer.alloc(70_000)), 60_000);
    assert.equal(await inChild(() => 'forked'), 'forked');
  },

  async 'an inotify instance that watches nothing costs a child none, and the child can watch later'() {
    const folder = scratchFolder();
    // Once before libuv has polled the instance, and once after.
    for (const pause of [() => {}, turn]) {
      fs.watch(folder).close();
      await pause();
      const [spare] = hoardInotify();
      const child = await carryOn(forkSync({ ipc: true }), async () => {
        assert.throws(() => fs.watch(folder), { code: 'EMFILE' });
        process.send('tried');
        await once(process, 'message');
        return seesChange(folder);
      });
      await once(child, 'message');
      const result = resultOf(child);
      fs.closeSync(spare);
      child.send('go');
      assert.equal(await result, true);
    }
    assert.equal(await seesChange(folder), true);
  },

  async 'with a watcher and no instance left the fork is refused, and names the limit'() {
    await inChild(() => {});
    const watcher = fs.watch(scratchFolder());
    hoardInotify();
    await assert.rejects(fork(), { code: 'ERR_FORK_REFUSED', message: /max_user_instances/ });
    watcher.close();
    assert.equal(await inChild(() => 'forked'), 'forked');
  },

  async 'a first child that cannot have its threads is an error in the parent'() {
    await fs.promises.stat('/');
    const threads = threadIds().length;
    posix.setLimit(RLIMIT_NPROC, threads + 2, 2 * threads);
    await assert.rejects(fork(), { code: 'EAGAIN', message: /clone of a thread.*ulimit -u/ });
    assert.deepEqual(childPids(), []);
    posix.setLimit(RLIMIT_NPROC, 2 * threads, 2 * threads);
    assert.equal(await inChild(() => threadIds().length), threads);
  },
});
