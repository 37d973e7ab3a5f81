// Mappings and descriptors.
import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, readlinkSync, readSync, writeSync } from 'node:fs';
import { constants } from 'node:os';
import { fork } from 'forkall';
import { childPids, inChild, openDescriptors, until } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { ends, posix } from './posix.js';

/** Undefined when there is nothing to read yet. */
function take(fd, size = 64) {
  const buffer = Buffer.alloc(size);
  try {
    return buffer.subarray(0, readSync(fd, buffer));
  } catch (error) {
    assert.equal(error.code, 'EAGAIN');
  }
}
const count = (fd) => take(fd, 8)?.readUInt32LE();
const text = (fd) => take(fd)?.toString();

function markedKilobytes() {
  const entries = readFileSync('/proc/self/smaps', 'utf8').matchAll(/^Size: +(\d+)[^]*?^VmFlags:(.*)/gm);
  return [...entries].reduce((sum, [, size, flags]) => sum + (flags.includes(' dc') ? Number(size) : 0), 0);
}

scenarios({
  async "V8's memory is hidden from spawn again, in both processes"() {
    const before = markedKilobytes();
    assert.ok(before > 100_000);
    for (const after of [await inChild(markedKilobytes), markedKilobytes()]) assert.ok(after > 0.9 * before);
  },

  async "another library's MADV_DONTFORK is respected"() {
    const page = posix.mapPages(0, 1);
    posix.hideFromChildren(page);
    posix.poke(page, 77);
    for (let i = 0; i < 2; i++)
      assert.notEqual(await inChild(() => posix.isMapped(page) && posix.peek(page)), 77);
  },

  async "other memory that lies among V8's pages stays unmarked"() {
    const before = markedKilobytes();
    assert.ok(posix.occupyHints() > 3000);
    // Each of those mappings is 16 GB.
    for (const after of [await inChild(markedKilobytes), markedKilobytes()])
      assert.ok(after < before + 2 ** 23);
  },

  async 'heap pages that V8 could not put where it wanted are inherited too'() {
    assert.ok(posix.occupyHints() > 3000);
    const rows = Array.from({ length: 500_000 }, (_, index) => ({ index }));
    assert.equal(await inChild(() => rows.every((row, index) => row.index === index)), true);
  },

  async '40,000 mappings and 5,000 descriptors'() {
    const pages = posix.mapPages(0, 40_000);
    for (let page = 0; page < 40_000; page += 2)
      assert.equal(posix.protect(pages + page * posix.pageSize()), 0);
    posix.poke(pages + 39_999 * posix.pageSize(), 3);
    const counters = Array.from({ length: 5000 }, (_, index) => posix.makeEventfd(index + 1)).filter(
      (fd) => fd > 0,
    );
    assert.ok(counters.length > 900);
    const check = () => [
      posix.peek(pages + 39_999 * posix.pageSize()),
      counters.every((fd, index) => count(fd) === index + 1),
    ];
    assert.deepEqual(
      [await inChild(check), check()],
      [
        [3, true],
        [3, true],
      ],
    );
  },

  async 'an eventfd keeps its count and mode, and its duplicates stay duplicates'() {
    const [plain, empty, semaphore] = [posix.makeEventfd(5), posix.makeEventfd(0), posix.makeEventfd(2, 1)];
    const copy = posix.duplicate(plain);
    const drain = () => [count(copy), count(plain), count(empty), count(semaphore)];
    assert.deepEqual(await inChild(drain), [5, undefined, undefined, 1]);
    assert.deepEqual(drain(), [5, undefined, undefined, 1]);
  },

  async "an epoll set keeps its entries, and the child's changes are its own"() {
    const counter = posix.makeEventfd(1);
    const epoll = posix.makeEpoll(counter, 1234);
    const copy = posix.duplicate(epoll);
    const outer = posix.makeEpoll(epoll, 99);
    const seen = await inChild(() => [
      posix.epollReady(outer),
      posix.epollReady(epoll),
      posix.epollRemove(copy, counter),
      posix.epollReady(epoll),
    ]);
    assert.deepEqual([seen, posix.epollReady(epoll)], [[99, 1234, 0, 0], 1234]);
  },

  async 'a timerfd keeps its setting and an unread expiry'() {
    const [armed, expired] = [posix.makeTimerfd(500_000), posix.makeTimerfd(1)];
    const epoll = posix.makeEpoll(expired, 1);
    await until(() => posix.epollReady(epoll));
    const check = () => [posix.timerfdSeconds(armed) > 400, posix.disarmTimerfd(armed), count(expired)];
    assert.deepEqual(
      [await inChild(check), check()],
      [
        [true, 0, 1],
        [true, 0, 1],
      ],
    );
  },

  async "a signalfd reports the child's signals, and a pidfd still names the parent"() {
    const { SIGUSR2 } = constants.signals;
    posix.blockSignal(SIGUSR2);
    const [signals, pidfd] = [posix.makeSignalfd(SIGUSR2), posix.makePidfd(process.pid)];
    const seen = await inChild(() => [
      posix.raiseHere(SIGUSR2),
      take(signals, 128).readUInt32LE(),
      readFileSync(`/proc/self/fdinfo/${pidfd}`, 'utf8'),
    ]);
    assert.deepEqual([seen[1], take(signals, 128)], [SIGUSR2, undefined]);
    assert.match(seen[2], new RegExp(`^Pid:\\s+${process.pid}$`, 'm'));
  },

  async 'a self-pipe is copied with its contents'() {
    const [reader, writer] = ends(posix.makePipe(1));
    writeSync(writer, 'before');
    assert.equal(await inChild(() => (writeSync(writer, ' child'), text(reader))), 'before child');
    assert.equal(text(reader), 'before');
  },

  async "a socket pair is the child's own"() {
    const [one, other] = ends(posix.makeSocketPair());
    assert.equal(
      await inChild(() => (writeSync(one, 'first'), writeSync(other, 'unread'), text(other))),
      'first',
    );
    assert.deepEqual([text(one), text(other)], [undefined, undefined]);
  },

  async 'a pipe or a socket pair in "keep" reaches the parent'() {
    for (const [reader, writer] of [ends(posix.makePipe(1)), ends(posix.makeSocketPair())]) {
      await inChild(() => writeSync(writer, 'hello'), { keep: new Set([writer]) });
      assert.equal(text(reader), 'hello');
    }
  },

  async 'a connected UDP socket gets a port of its own, and a bound one stays shared'() {
    const server = createSocket('udp4').on('message', (message, from) =>
      server.send(String(from.port), from.port, from.address),
    );
    await once(server.bind(0, '127.0.0.1'), 'listening');
    const client = createSocket('udp4');
    client.connect(server.address().port, '127.0.0.1');
    await once(client, 'connect');
    const portSeen = async () => (client.send('?'), Number((await once(client, 'message'))[0]));
    const [childPort, serverPort] = await inChild(async () => [await portSeen(), server.address().port]);
    assert.deepEqual([await portSeen(), serverPort], [client.address().port, server.address().port]);
    assert.notEqual(childPort, client.address().port);
    server.close();
    client.close();
  },

  async 'the child has the same descriptors, and no more'() {
    await inChild(() => {});
    await until(() => childPids().length === 0);
    const kinds = () =>
      Array.from({ length: 64 }, (_, fd) => {
        try {
          return readlinkSync(`/proc/self/fd/${fd}`).replace(/\[\d+\]/, '');
        } catch {
          return 'closed';
        }
      })
        .slice(1)
        .join();
    // libuv does without its rings.
    const expected = kinds().replaceAll('anon_inode:[io_uring]', 'closed');
    const child = (await fork()) ?? process.exit(kinds() === expected ? 0 : 1);
    assert.equal((await child.exited).code, 0);
  },

  async 'when descriptors run out there is no child, and the parent goes on'() {
    const RLIMIT_NOFILE = 7;
    await inChild(() => {});
    assert.equal(posix.setLimit(RLIMIT_NOFILE, 200, 200), 0);
    const hoard = Array.from({ length: 201 - openDescriptors() }, () => openSync('/dev/null'));
    for (let failures = 0; ; failures++) {
      const outcome = await inChild(() => 'whole').catch((error) => error);
      if (outcome === 'whole') return assert.ok(failures >= 3);
      assert.equal(outcome.code, 'EMFILE', outcome);
      assert.match(outcome.message, /ulimit -n/);
      closeSync(hoard.pop());
    }
  },

  async 'when the kernel refuses a process, the code is EAGAIN and the parent goes on'() {
    const RLIMIT_NPROC = 6;
    await inChild(() => {});
    // The limit does not bind root.
    if (process.getuid() === 0) process.setuid(65534);
    assert.equal(posix.setLimit(RLIMIT_NPROC, 1, 4000), 0);
    await assert.rejects(fork(), { code: 'EAGAIN', message: /ulimit -u/ });
    assert.deepEqual(childPids(), []);
    posix.setLimit(RLIMIT_NPROC, 4000, 4000);
    assert.equal(await inChild(() => 1), 1);
  },
});
