import assert from 'node:assert/strict';
import childProcess from 'node:child_process';
import { pbkdf2 } from 'node:crypto';
import { lookup } from 'node:dns';
import { once } from 'node:events';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import net from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzip } from 'node:zlib';
import { fork, forkSync, inspectFork } from 'forkall';
import {
  carryOn,
  childPids,
  CLEAN_EXIT,
  exitOf,
  inChild,
  nextMessage,
  resultOf,
  scratchFolder,
  startChild,
  threadIds,
  turn,
  until,
} from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { posix } from '../../fork/programs/posix.js';

const require = createRequire(import.meta.url);
const lines = (path) => fs.readFileSync(path, 'utf8').trim().split('\n');

/** As `inChild`; or, for comparison, by a fork that leaves the other threads behind. */
async function inChildWithThreads(task) {
  const checked = () => (threadIds().length > 1 ? task() : 'no thread is left to do the work');
  if (!process.env.LOSE_THREADS) return inChild(checked);
  const path = join(scratchFolder(), 'result');
  const pid = posix.forkWithoutThreads();
  if (pid === 0) {
    fs.writeFileSync(path, JSON.stringify(await checked()));
    // An exit would wait for the threads.
    process.kill(Number(fs.readlinkSync('/proc/self')), 'SIGKILL');
  }
  posix.waitFor(pid);
  return JSON.parse(fs.readFileSync(path, 'utf8'));
}

function refusalOfForkSync() {
  try {
    return (forkSync() ?? process.exit(0)) && 'forkSync went ahead';
  } catch ({ code, message }) {
    return `${code} ${message}`;
  }
}

function orElse(fallback, read) {
  try {
    return read();
  } catch {
    return fallback;
  }
}

const isZombie = (pid) =>
  orElse(false, () => /State:\tZ[^]*Threads:\t1\n/.test(fs.readFileSync(`/proc/${pid}/status`, 'latin1')));

function isWatching(path) {
  const watch = new RegExp(
    `^inotify wd:\\w+ ino:${fs.statSync(path, { bigint: true }).ino.toString(16)} `,
    'm',
  );
  const infoOf = (fd) => orElse('', () => fs.readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1'));
  return fs.readdirSync('/proc/self/fd').some((fd) => watch.test(infoOf(fd)));
}

function pinoWrites(makeDestination) {
  return async () => {
    const pino = require('pino');
    const path = join(scratchFolder(), 'log');
    const destination = makeDestination(pino, path);
    await once(destination, 'ready');
    const logger = pino(destination);
    const derived = logger.child({ part: 'derived' });
    logger.info('before');
    const child = await fork();
    if (child === null) {
      logger.info('child');
      derived.info('child');
      return void pino(destination).info('child');
    }
    assert.deepEqual(await child.exited, CLEAN_EXIT);
    logger.info('after');
    destination.flushSync();
    await until(() => lines(path).length >= 5);
    const seen = lines(path)
      .map((line) => JSON.parse(line))
      .map(({ msg, pid }) => `${msg} ${pid}`);
    assert.deepEqual(seen.sort(), [
      `after ${process.pid}`,
      `before ${process.pid}`,
      ...Array(3).fill(`child ${child.pid}`),
    ]);
  };
}

scenarios({
  async "a file stream's queued output is written once"() {
    const path = join(scratchFolder(), 'file');
    const stream = fs.createWriteStream(path, { flags: 'a' });
    for (let i = 0; i < 100; i++) stream.write(`${i}\n`);
    // A synchronous fork comes before the first write, however fast the file is.
    const early = orElse(undefined, forkSync);
    const closed = once(stream.end(), 'close');
    if (early === null) return closed.then(() => process.exit(0));
    assert.deepEqual(await (early?.exited ?? exitOf(() => {})), CLEAN_EXIT);
    await closed;
    assert.equal(lines(path).length, 100, `The file has ${lines(path).length} lines.`);
    assert.equal(early, undefined, 'forkSync went ahead');
  },

  'pino, writing at once': pinoWrites((pino, dest) => pino.destination(dest)),
  'pino, buffering': pinoWrites((pino, dest) => pino.destination({ dest, sync: false, minLength: 4096 })),
  'pino, through a transport': pinoWrites((pino, destination) =>
    pino.transport({ target: 'pino/file', options: { destination } }),
  ),

  async 'fs, zlib, crypto and DNS requests in flight end before the fork'() {
    const done = [];
    fs.stat('/', () => done.push('fs'));
    gzip(Buffer.alloc(1 << 22), () => done.push('zlib'));
    pbkdf2('a', 'b', 100_000, 8, 'sha256', () => done.push('crypto'));
    lookup('localhost', () => done.push('dns'));
    assert.match(refusalOfForkSync(), /^ERR_FORK_BUSY .*file system.*DNS.*crypto, zlib/);
    assert.deepEqual(await inChild(() => done.sort()), ['crypto', 'dns', 'fs', 'zlib']);
  },

  async "a child's exit leaves the files of tmp and proper-lockfile"() {
    const [tmp, lockfile] = [require('tmp'), require('proper-lockfile')];
    tmp.setGracefulCleanup();
    const file = tmp.fileSync().name;
    const release = await lockfile.lock(file);
    assert.deepEqual(await exitOf(() => {}), CLEAN_EXIT);
    assert.deepEqual(await exitOf(() => process.exit(0)), CLEAN_EXIT);
    assert.equal((await exitOf(() => process.kill(process.pid) && sleep(10_000))).signal, 'SIGTERM');
    for (const path of [file, `${file}.lock`]) assert.ok(fs.existsSync(path), `A child has removed ${path}.`);
    await release();
  },

  async "a child neither refreshes nor releases proper-lockfile's lock"() {
    const lockfile = require('proper-lockfile');
    const folder = scratchFolder();
    const release = await lockfile.lock(folder);
    const code = await inChild(() => lockfile.unlock(folder).catch((error) => error.code));
    assert.ok(fs.existsSync(`${folder}.lock`), "The child has released its parent's lock.");
    assert.equal(code, 'ENOTACQUIRED');
    assert.ok(inspectFork().some(({ kind, severity }) => kind === 'lock' && severity === 'error'));
    await release();
  },

  async "exitHandlers: 'keep' runs them in the child"() {
    process.on('beforeExit', () => process.pid !== parent && (process.exitCode = 10));
    process.on('exit', (code) => process.pid !== parent && (process.exitCode = code + 1));
    const parent = process.pid;
    assert.deepEqual(
      [(await exitOf(() => {})).code, (await exitOf(() => {}, { exitHandlers: 'keep' })).code],
      [0, 11],
    );
  },

  async "a Unix socket's path outlives a child's close() and exit"() {
    const path = join(scratchFolder(), 'socket');
    const server = net.createServer((socket) => socket.end('hello')).listen(path);
    assert.deepEqual(await exitOf(() => server.close()), CLEAN_EXIT);
    assert.deepEqual(await exitOf(() => server.unref()), CLEAN_EXIT);
    assert.equal(String(await once(net.connect(path), 'data')), 'hello');
    await once(server.close(), 'close');
    assert.equal(fs.existsSync(path), false);
  },

  async 'a signal straight after the fork reaches the child alone'() {
    let heard = 0;
    process.on('SIGTERM', () => (process.send ? process.exit(42) : heard++));
    for (let i = 0; i < 30; i++) {
      const child = forkSync({ ipc: true }) ?? (await sleep(50_000));
      child.kill();
      assert.deepEqual([(await child.exited).code, heard], [42, 0]);
    }
  },

  async 'a signal that a busy child has caught is not handled by the parent'() {
    let heard = 0;
    process.on('SIGTERM', () => heard++);
    const caught = join(scratchFolder(), 'caught');
    // For comparison, the pipes through which libuv passes signals can stay shared.
    const isPipe = (fd) => fs.statSync(`/proc/self/fd/${fd}`, { throwIfNoEntry: false })?.isFIFO();
    const keep = process.env.KEEP_PIPES ? fs.readdirSync('/proc/self/fd').map(Number).filter(isPipe) : [];
    const child = forkSync({ keep });
    if (child === null) {
      process.kill(process.pid);
      fs.writeFileSync(caught, '');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    }
    await until(() => fs.existsSync(caught));
    await turn();
    await turn();
    child.kill('SIGKILL');
    assert.equal(heard, 0, "The parent handled the child's signal.");
  },

  async "a subprocess stays the parent's, and the child can end"() {
    const cat = childProcess.spawn('cat');
    let exits = 0;
    cat.on('exit', () => exits++);
    // Signal 0 only asks whether one could be sent.
    assert.equal(await inChild(() => cat.kill(0)), false, "The child can signal its parent's subprocess.");
    assert.match(inspectFork().find(({ kind }) => kind === 'subprocess').subject, /cat/);
    assert.deepEqual(await exitOf(() => {}), CLEAN_EXIT);
    const child = await startChild(async () => {
      const error = await new Promise((resolve) => cat.stdin.write('from the child', resolve));
      await nextMessage(process);
      return [cat.kill(), error.code, exits];
    });
    cat.stdin.end('from the parent');
    assert.deepEqual(await Promise.all([once(cat.stdout, 'data').then(String), once(cat, 'exit')]), [
      'from the parent',
      [0, null],
    ]);
    child.send('go');
    assert.deepEqual(await resultOf(child), [false, 'ERR_FORK_DISCONNECTED', 0]);
  },

  async "child_process's channel stays the parent's, at both ends"(role) {
    if (role === 'subprocess') {
      process.on('disconnect', () => process.exit(process.connected === false && received === 40 ? 0 : 1));
      let received = 0;
      process.on('message', () => ++received === 40 && process.send(received));
      assert.deepEqual(
        await exitOf(() =>
          assert.ok(!process.send && process.connected === false, "The child has its parent's process.send."),
        ),
        CLEAN_EXIT,
      );
      return void process.send('forked');
    }
    const subprocess = childProcess.fork(process.argv[1], [process.argv[2], 'subprocess'], {
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    subprocess.on('exit', (code) => assert.equal(code, 0));
    await nextMessage(subprocess);
    const child = await startChild(() => nextMessage(process).then(() => subprocess.connected));
    for (let i = 0; i < 40; i++) subprocess.send(i);
    assert.equal(await nextMessage(subprocess), 40);
    child.send('go');
    assert.equal(await resultOf(child), false);
    subprocess.disconnect();
  },

  async "esbuild's helper process is started again in the child"() {
    const compile = async (value) =>
      (await require('esbuild').transform(`let x: number = ${value}`, { loader: 'ts' })).code;
    await compile(1);
    assert.deepEqual([await inChild(() => compile(2)), await compile(3)], ['let x = 2;\n', 'let x = 3;\n']);
  },

  async 'under tsx a child imports and requires new TypeScript files'() {
    (await import('tsx/esm/api')).register();
    require('tsx/cjs/api').register();
    const folder = scratchFolder();
    const load = async (value) => {
      const [module, script] = [join(folder, `${value}.mts`), join(folder, `${value}.cts`)];
      for (const path of [module, script])
        fs.writeFileSync(path, `enum E { a = ${value} }; export const a: number = E.a`);
      return (await import(module)).a + require(script).a;
    };
    assert.deepEqual([await load(1), await inChild(() => load(2)), await load(3)], [2, 4, 6]);
  },

  async 'each process has its own fs.watch, also when a watched path is gone'() {
    const [folder, doomed] = [scratchFolder(), scratchFolder()];
    const [watcher, orphan] = [fs.watch(folder), fs.watch(doomed)];
    fs.rmdirSync(doomed);
    await once(orphan, 'change');
    const change = once(watcher, 'change');
    const child = await startChild(async () => {
      process.send('watching');
      assert.ok(isWatching(folder), 'The child has no watch.');
      const [, name] = await change;
      watcher.close();
      orphan.close();
      return name;
    });
    await nextMessage(child);
    const result = resultOf(child);
    fs.mkdirSync(join(folder, 'first'));
    assert.deepEqual([(await change)[1], await result], ['first', 'first']);
    fs.mkdirSync(join(folder, 'second'));
    assert.equal((await once(watcher, 'change'))[1], 'second');
    watcher.close();
    orphan.close();
  },

  async 'a periodic job runs in the child or not, as "timers" says, and is listed'() {
    let runs = 0;
    const job = setInterval(() => runs++, 2);
    const ranInChild = (timers) => inChild(async () => ((runs = 0), await sleep(30), runs > 0), { timers });
    assert.equal(await ranInChild('keep'), true);
    assert.equal(await ranInChild('drop'), false, 'The job ran in a child that dropped its timers.');
    assert.match(
      inspectFork().find(({ kind }) => kind === 'timer').subject,
      /setInterval of 2 ms, from .*state\.js:\d+/,
    );
    clearInterval(job);
  },

  async 'short-lived children that nobody awaits are reaped'() {
    const forkOne = async () => ((await fork()) ?? process.exit(0)).unref();
    await forkOne();
    const [first] = childPids();
    await until(() => isZombie(first) || childPids().length === 0);
    for (let i = 1; i < 50; i++) await forkOne().then(turn);
    assert.ok(!isZombie(first), 'The first child is still a zombie.');
    await until(() => childPids().length === 0);
  },

  async "sharp's and bcrypt's threads work in the child"() {
    const [sharp, bcrypt] = [require('sharp'), require('bcrypt')];
    const work = async () => {
      const image = sharp({ create: { width: 600, height: 600, channels: 3, background: 'red' } });
      const { info } = await image.blur(3).resize(30).png().toBuffer({ resolveWithObject: true });
      return info.width === 30 && bcrypt.compare('secret', await bcrypt.hash('secret', 4));
    };
    assert.deepEqual([await work(), await inChildWithThreads(work), await work()], [true, true, true]);
  },

  async 'an open inspector refuses the fork until it is closed'() {
    const inspector = require('node:inspector');
    inspector.open(0, '127.0.0.1');
    const refused = { code: 'ERR_FORK_REFUSED', message: /inspector\.close/ };
    await assert.rejects(async () => carryOn(await fork(), () => {}), refused, 'The fork was not refused.');
    inspector.close();
    assert.equal(await inChild(() => 1), 1);
  },

  async 'a child can profile itself, and open its own inspector'() {
    const inspector = require('node:inspector/promises');
    const seen = await inChild(async () => {
      const session = new inspector.Session();
      session.connect();
      await session.post('Profiler.enable');
      await session.post('Profiler.start');
      const { profile } = await session.post('Profiler.stop');
      inspector.open(0, '127.0.0.1');
      return [profile.nodes.length > 0, inspector.url().startsWith('ws://127.0.0.1:')];
    });
    assert.deepEqual(seen, [true, true]);
  },
});
