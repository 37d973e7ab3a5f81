// What POSIX says that a child inherits, and what it does not.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { pid as importedPid } from 'node:process';
import { canFork, fork, forkId, forkSync } from 'forkall';
import {
  CLEAN_EXIT,
  exitOf,
  inChild,
  nextMessage,
  resultOf,
  scratchFolder,
  startChild,
  startWorker,
} from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { posix } from './posix.js';

const { SIGUSR2, SIGURG } = constants.signals;
const { EAGAIN, EINVAL, EPERM } = constants.errno;

function burnCpu(milliseconds) {
  for (const start = posix.threadCpuMilliseconds(); posix.threadCpuMilliseconds() - start < milliseconds;);
}
const cpuMilliseconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;

scenarios({
  async 'the parent gets the Child, the child null, and both know their pids'() {
    assert.equal(canFork, true);
    const parent = process.pid;
    const worker = await startWorker('() => process.pid');
    const child = await startChild(async () => [
      process.pid,
      importedPid,
      Number(fs.readlinkSync('/proc/self')),
      await worker.ask(),
      process.ppid,
    ]);
    assert.deepEqual(await resultOf(child), [child.pid, child.pid, child.pid, child.pid, parent]);
    assert.deepEqual([process.pid, await worker.ask()], [parent, parent]);
    await worker.terminate();
  },

  async 'forkId differs from that of every ancestor and sibling, and stays the same in the parent'() {
    const own = forkId();
    const family = () => inChild(async () => [forkId(), await inChild(forkId), forkId()]);
    const [first, second] = [await family(), await family()];
    assert.deepEqual([first[2], second[2], forkId()], [first[0], second[0], own]);
    assert.equal(new Set([own, ...first, ...second]).size, 5);
  },

  async 'parent and child run at the same time'() {
    const flag = posix.mapPages(1, 1);
    const child = await startChild(() => {
      posix.poke(flag, 1);
      while (posix.peek(flag) !== 2);
    });
    while (posix.peek(flag) !== 1);
    posix.poke(flag, 2);
    await resultOf(child);
  },

  async 'memory, the environment and signal dispositions are copied, and the child can free them'() {
    let heap = Array.from({ length: 100_000 }, (_, index) => ({ index }));
    const bytes = Buffer.alloc(1 << 20, 7);
    process.env.INHERITED = 'yes';
    posix.setDisposition(SIGUSR2, SIGURG);
    const seen = await inChild(() => {
      const found = [
        heap.at(-1).index,
        bytes.at(-1),
        process.env.INHERITED,
        posix.hasDisposition(SIGUSR2, SIGURG),
      ];
      heap = null;
      bytes.fill(0);
      process.env.INHERITED = 'changed';
      globalThis.gc();
      return found;
    });
    assert.deepEqual(seen, [99_999, 7, 'yes', 1]);
    assert.deepEqual([heap.length, bytes.at(-1), process.env.INHERITED], [100_000, 7, 'yes']);
  },

  async 'a reaped child names neither a process nor a group'() {
    const child = (await fork()) ?? process.exit(0);
    await child.exited;
    for (const id of [child.pid, -child.pid]) assert.throws(() => process.kill(id, 0), { code: 'ESRCH' });
  },

  async 'descriptors share an open file, and its offset'() {
    const path = join(scratchFolder(), 'file');
    const fd = fs.openSync(path, 'w');
    fs.writeSync(fd, 'parent ');
    await inChild(() => (fs.writeSync(fd, 'child '), fs.closeSync(fd)));
    fs.writeSync(fd, 'parent');
    assert.equal(fs.readFileSync(path, 'utf8'), 'parent child parent');
  },

  async 'an open directory can be read and closed in the child'() {
    const folder = scratchFolder();
    fs.writeFileSync(join(folder, 'entry'), '');
    const directory = fs.opendirSync(folder);
    assert.deepEqual(await inChild(() => [directory.readSync().name, directory.closeSync()]), [
      'entry',
      undefined,
    ]);
    directory.closeSync();
  },

  async 'an open message catalogue stays readable'() {
    process.env.CATALOGUE = join(scratchFolder(), 'messages.cat');
    execFileSync('gencat', [process.env.CATALOGUE, '-'], { input: '$set 1\n1 hello\n' });
    assert.equal(posix.openCatalogue(), 0);
    assert.equal(await inChild(() => posix.messageLength()), 5);
  },

  async "CPU clocks and the uptime restart, and the child's time counts for the parent after the wait"() {
    const ticksOfChildren = () =>
      fs
        .readFileSync('/proc/self/stat', 'utf8')
        .split(') ')[1]
        .split(' ')
        .slice(13, 15)
        .reduce((sum, ticks) => sum + Number(ticks), 0);
    burnCpu(400);
    const [uptime, ticks, start] = [process.uptime(), ticksOfChildren(), performance.now()];
    const parent = { process: cpuMilliseconds(), thread: posix.threadCpuMilliseconds() };
    const seen = await inChild(() => {
      const atStart = {
        process: cpuMilliseconds(),
        thread: posix.threadCpuMilliseconds(),
        uptime: process.uptime(),
        now: performance.now(),
      };
      burnCpu(100);
      return atStart;
    });
    assert.ok(seen.process < parent.process && seen.thread < parent.thread, JSON.stringify([seen, parent]));
    assert.ok(seen.uptime <= process.uptime() - uptime && seen.now >= start);
    assert.ok(ticksOfChildren() - ticks >= 8);
  },

  async 'performance.now() never runs backwards, and stays in step with its timeOrigin, also in Workers'() {
    const read = () => ({ now: performance.now(), origin: performance.timeOrigin, date: Date.now() });
    const worker = await startWorker(read);
    const both = async () => [read(), await worker.ask()];
    const parent = await both();
    const [child, grandchild] = await inChild(async () => [await both(), await inChild(both)]);
    for (const thread of [0, 1]) {
      const readings = [parent[thread], child[thread], grandchild[thread]];
      assert.ok(readings[0].now < readings[1].now && readings[1].now < readings[2].now);
      for (const { now, origin, date } of readings) {
        assert.equal(origin, readings[0].origin);
        assert.ok(origin + now <= date + 1000);
      }
    }
    await worker.terminate();
  },

  async 'standard input is empty under each of its names, also in a grandchild'() {
    const read = async () => [
      ...[0, '/dev/stdin', '/dev/fd/0', '/proc/self/fd/0'].map((name) => fs.readFileSync(name, 'utf8')),
      await fs.promises.readFile('/dev/stdin', 'utf8'),
      execFileSync('cat', ['/dev/stdin'], { stdio: ['inherit', 'pipe', 'inherit'], encoding: 'utf8' }),
      (await process.stdin.toArray()).join(''),
    ];
    const empty = Array(7).fill('');
    assert.deepEqual(await inChild(async () => [await inChild(read), await read()]), [empty, empty]);
  },

  async "the kernel's timers are the parent's alone"() {
    posix.setAlarm(500);
    assert.equal(await inChild(() => posix.setAlarm(0)), 0);
    for (const which of [0, 1, 2]) posix.setIntervalTimer(which, 500);
    posix.armPosixTimer(SIGUSR2, 500);
    const left = () => [
      ...[0, 1, 2].map((which) => posix.intervalTimerSeconds(which)),
      posix.posixTimerSeconds(),
    ];
    assert.deepEqual(await inChild(left), [0, 0, 0, -EINVAL]);
    assert.ok(left().every((seconds) => seconds > 400));
  },

  async "the child does not own the parent's record lock"() {
    const fd = fs.openSync(join(scratchFolder(), 'file'), 'w');
    assert.equal(posix.lockFile(fd), 0);
    for (let i = 0; i < 2; i++)
      assert.deepEqual(await inChild(() => [posix.lockOwner(fd), posix.lockFile(fd)]), [
        process.pid,
        -EAGAIN,
      ]);
  },

  async 'a blocked signal stays blocked, and is not pending'() {
    posix.blockSignal(SIGUSR2);
    posix.raiseHere(SIGUSR2);
    const state = () => [posix.isBlocked(SIGUSR2), posix.isPending(SIGUSR2), posix.isBlocked(SIGURG)];
    assert.deepEqual(
      [await inChild(state), state()],
      [
        [1, 0, 0],
        [1, 1, 0],
      ],
    );
  },

  async 'a named semaphore and a message queue are shared'() {
    const [semaphore, queue] = [posix.makeSemaphore(), posix.makeQueueWithMessage()];
    assert.deepEqual(
      await inChild(() => [posix.postSemaphore(semaphore), posix.receiveFromQueue(queue)]),
      [0, 5],
    );
    assert.deepEqual([posix.takeSemaphore(semaphore), posix.receiveFromQueue(queue)], [0, -EAGAIN]);
  },

  async "the parent sees the child's writes to a shared mapping only"() {
    const pages = [posix.mapPages(1, 1), posix.mapPages(0, 1)];
    const atomics = new Int32Array(new SharedArrayBuffer(4));
    await inChild(() => (pages.forEach((page) => posix.poke(page, 5)), Atomics.store(atomics, 0, 5)));
    assert.deepEqual([...pages.map((page) => posix.peek(page)), atomics[0]], [5, 0, 0]);
  },

  async 'the scheduling policy and priority carry over'() {
    const [FIFO, ROUND_ROBIN, BATCH] = [1, 2, 3];
    for (const [policy, priority] of [
      [BATCH, 0],
      [FIFO, 2],
      [ROUND_ROBIN, 3],
    ]) {
      // The real-time policies need a privilege.
      if (posix.setPolicy(policy, priority) === -EPERM && policy !== BATCH) continue;
      assert.equal(await inChild(() => posix.policyAndPriority()), policy * 100 + priority);
    }
    posix.setPolicy(0, 0);
  },

  async 'a child ends by the normal path, with its own exit code and listeners'() {
    assert.deepEqual(await exitOf(() => {}), CLEAN_EXIT);
    assert.deepEqual(await exitOf(() => (process.exitCode = 3)), { code: 3, signal: null });
    assert.deepEqual(await exitOf(() => process.on('exit', () => (process.exitCode = 4))), {
      code: 4,
      signal: null,
    });
    assert.deepEqual(await exitOf(() => process.once('beforeExit', () => setImmediate(process.exit, 5))), {
      code: 5,
      signal: null,
    });
    assert.deepEqual(await exitOf(() => setImmediate(() => assert.fail('on purpose'))), {
      code: 1,
      signal: null,
    });
    assert.deepEqual(await exitOf(() => process.abort()), { code: null, signal: 'SIGABRT' });
  },

  async 'a fork from an exit listener works'() {
    const flag = posix.mapPages(1, 1);
    const outcome = await exitOf(() =>
      process.on('exit', () => {
        const child = forkSync();
        if (child === null) posix.poke(flag, 9);
        else process.exitCode = posix.waitFor(child.pid);
      }),
    );
    assert.deepEqual([outcome, posix.peek(flag)], [CLEAN_EXIT, 9]);
  },

  async 'a fork while modules are loading, five deep, lets both sides finish loading'() {
    const folder = scratchFolder();
    for (let depth = 0; depth < 4; depth++)
      fs.writeFileSync(
        join(folder, `${depth}.cjs`),
        `module.exports = [${depth}, ...require('./${depth + 1}.cjs')]`,
      );
    fs.writeFileSync(join(folder, '4.cjs'), 'module.exports = [globalThis.forkNow()]');
    globalThis.forkNow = () => forkSync({ ipc: true });
    const { createRequire } = await import('node:module');
    const chain = createRequire(import.meta.url)(join(folder, '0.cjs'));
    const child = chain.pop();
    if (child === null) return void process.send(chain);
    assert.deepEqual(
      [chain, await nextMessage(child)],
      [
        [0, 1, 2, 3],
        [0, 1, 2, 3],
      ],
    );
    await once(child, 'exit');
  },
});
