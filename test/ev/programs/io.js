import assert from 'node:assert/strict';
import { closeSync, openSync, writeSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ERROR, READ, WRITE } from 'forkall/ev';
import { duplicate, raiseLimit, socketPair } from './descriptors.js';
import { ignore, never, onEachBackend, readableSocket, readText, runUntil } from './support.js';

const FAILED = ERROR | READ | WRITE;
const O_PATH = 0o10000000;
const thisFile = fileURLToPath(import.meta.url);

/** A watcher that keeps the events of its calls in `data`. */
function watch(loop, fd, events) {
  const watcher = loop.io(fd, events, (_, happened) => watcher.data.push(happened));
  watcher.data = [];
  return watcher;
}

/** Closes `fd` and puts `other` under its number. */
function reuse(fd, other) {
  closeSync(fd);
  assert.equal(duplicate(other, fd), fd);
}

onEachBackend({
  'each watcher of a descriptor gets the events that it asked for, for as long as they hold'(loop) {
    const [fd, peer] = socketPair();
    const watchers = [READ, WRITE, READ | WRITE, 0].map((events) => watch(loop, fd, events));
    loop.run('once');
    writeSync(peer, 'x');
    loop.run('once');
    watchers[1].stop();
    watchers[2].set(fd, READ);
    loop.run('once');
    readText(fd);
    loop.run('nowait');
    assert.deepEqual(
      watchers.map(({ data }) => data),
      [[READ, READ], [WRITE, WRITE], [WRITE, READ | WRITE, READ], []],
    );
  },

  'a hang-up counts as readable, and a descriptor can be fed'(loop) {
    const [fd, peer] = socketPair();
    const watcher = watch(loop, fd, READ);
    loop.feedFd(fd, READ | WRITE);
    loop.feedFd(12345, READ);
    loop.run('nowait');
    closeSync(peer);
    loop.run('once');
    assert.deepEqual(watcher.data, [READ, READ]);
  },

  'read and write tell "not now" from the end and from errors'(loop) {
    const [reader, writer] = socketPair().map((fd) => loop.io(fd, READ, never).stop());
    const buffer = Buffer.from('....');
    assert.deepEqual([reader.read(buffer), writer.write(Buffer.from('xhi').subarray(1))], [-1, 2]);
    assert.deepEqual([reader.read(buffer.subarray(1)), `${buffer}`], [2, '.hi.']);
    const plenty = Buffer.alloc(1 << 24);
    const taken = writer.write(plenty);
    assert.deepEqual([taken < plenty.length, writer.write(plenty)], [true, -1]);
    closeSync(writer.fd);
    assert.deepEqual([reader.read(plenty), reader.read(plenty)], [taken, 0]);
    assert.throws(() => reader.write(buffer), { code: 'EPIPE', syscall: 'write' });
    for (const wrong of ['text', new Int32Array(1)])
      assert.throws(() => reader.read(wrong), { code: 'ERR_INVALID_ARG_TYPE' });
  },

  'many ready descriptors come in one iteration'(loop) {
    const watchers = Array.from({ length: 100 }, () => watch(loop, readableSocket(), READ));
    for (const watcher of watchers.slice(0, 30)) watcher.stop();
    loop.run('once');
    assert.deepEqual(
      watchers.map(({ data }) => data.length),
      watchers.map((_, i) => (i < 30 ? 0 : 1)),
    );
    for (const watcher of watchers) [watcher.stop().fd, watcher.fd + 1].forEach((fd) => closeSync(fd));
  },

  'regular files and /dev/null are always ready'(loop) {
    const watchers = [thisFile, '/dev/null'].map((path) => watch(loop, openSync(path), READ));
    loop.run('once');
    loop.run('once');
    for (const watcher of watchers) assert.deepEqual(watcher.stop().data, [READ, READ]);
    loop.timer(5, 0, ignore);
    loop.run();
    assert.ok(loop.iteration < 6, 'the loop spins');
  },

  'a descriptor past 1,023 works'(loop, { t }) {
    if (raiseLimit(4000) < 4000) return t.skip('the limit on descriptors is too low');
    const watcher = watch(loop, duplicate(readableSocket(), 3000), READ);
    loop.run('once');
    assert.deepEqual(watcher.data, [READ]);
  },

  'an invalid descriptor stops its watcher with ERROR'(loop, { backend }) {
    // Some kernels have select call a mere path readable.
    const paths = backend === 'select' ? [] : [openSync('/', O_PATH)];
    const watchers = [900, 2 ** 31 - 1, ...paths].map((fd) => watch(loop, fd, READ));
    assert.equal(loop.run(), false);
    for (const { data, active } of watchers) assert.deepEqual([data, active], [[FAILED], false]);
  },

  'so does one that is closed while it is watched, among many that are not'(loop) {
    const quiet = Array.from({ length: 20 }, () => loop.io(socketPair()[0], READ, never).unref());
    const watcher = watch(loop, socketPair()[0], READ);
    loop.timer(1, 0, () => closeSync(watcher.fd));
    assert.deepEqual([loop.run(), watcher.data], [false, [FAILED]]);
    assert.ok(quiet.every(({ active }) => active));
  },

  'a watcher whose number now stands for another file fails, and gets none of its events'(loop) {
    for (const watchedAgain of [false, true]) {
      const old = watch(loop, socketPair()[0], READ);
      loop.run('nowait');
      reuse(old.fd, readableSocket());
      const successor = watchedAgain ? watch(loop, old.fd, READ) : undefined;
      runUntil(loop, () => !old.active && !old.pending);
      assert.deepEqual([old.data, successor?.stop().data], [[FAILED], watchedAgain ? [READ] : undefined]);
    }
  },

  'a reused number gets no events of the old file, which is still open elsewhere'(loop) {
    const [fd, oldPeer] = socketPair();
    const [other, newPeer] = socketPair();
    const watcher = watch(loop, fd, READ);
    loop.run('nowait');
    duplicate(fd, 0);
    watcher.stop();
    reuse(fd, other);
    watcher.start();
    writeSync(oldPeer, 'old');
    loop.once({ timeout: 20 }, () => loop.break());
    loop.run();
    assert.deepEqual(watcher.data, []);
    assert.ok(loop.iteration < 8, 'the loop spins');
    writeSync(newPeer, 'new');
    loop.run('once');
    assert.deepEqual(watcher.data, [READ]);
  },
});
