// What is new with forkall/cluster: the molds, and what happens when one fails or cannot be had.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import cluster from 'node:cluster';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { scenarios } from '../../helpers/scenario.js';
import {
  assertKinds,
  folder,
  next,
  setUp,
  start,
  startMany,
  starts,
  stopAll,
  until,
  write,
} from './primary.js';
import { children, molds } from './processes.js';

const server = () => net.createServer().listen(0, '127.0.0.1', () => process.send('ready'));

const hasOnly = (workers, count) =>
  until(() => molds().length === count && children().length === workers + count);

scenarios({
  async 'the work before the stop is done once, and libraries after it are preloaded'() {
    // The time at which a module ran tells one run of it from another.
    for (const name of ['early', 'library'])
      write(`node_modules/${name}/index.js`, 'module.exports = performance.now();');
    setUp(() => {
      const before = require('early');
      process.send([before, cluster.worker.id && require('library'), Math.random()]);
    });
    const workers = await startMany(4);
    assertKinds(workers, 'sfff');
    const distinct = (index) => new Set(workers.map((worker) => worker.said[index])).size;
    assert.deepEqual([distinct(0), distinct(1), distinct(2)], [1, 2, 4]);
    assert.match(
      starts.get(2).message,
      /share 2 of 3 modules: the mold stopped where \S+ read cluster\.worker\.id\.$/,
    );
    await stopAll();
  },

  async 'a mold that dies is replaced, and the primary hears only of the workers that it asked for'() {
    setUp(server);
    const heard = [];
    for (const event of ['fork', 'online', 'disconnect', 'exit'])
      cluster.on(event, ({ id }) => heard.push(`${event} ${id}`));
    const workers = await startMany(2);
    process.kill(molds()[0], 'SIGKILL');
    await hasOnly(2, 0);
    workers.push(...(await startMany(2)));
    assertKinds(workers, 'sfsf');
    await hasOnly(4, 1);
    assert.deepEqual(
      heard.sort(),
      ['fork', 'online'].flatMap((event) => [1, 2, 3, 4].map((id) => `${event} ${id}`)),
    );
    await stopAll();
  },

  async 'workers that were ordered from a mold that then dies are spawned, with what was sent to them'() {
    setUp(() => (process.on('message', (message) => process.send(message)), process.send('ready')), {
      silent: true,
    });
    await startMany(2);
    const [mold] = molds();
    process.kill(mold, 'SIGSTOP');
    const workers = [cluster.fork(), cluster.fork()];
    const said = [];
    for (const worker of workers) worker.on('message', (message) => said.push(message)).send('early');
    process.kill(mold, 'SIGKILL');
    await until(() => said.length === 4);
    assert.deepEqual(said.sort(), ['early', 'early', 'ready', 'ready']);
    assertKinds(workers, 'ss');
    await hasOnly(4, 0);
    await stopAll();
  },

  async 'a mold that has been stopped forks all the same, also while the primary waits for a pid'() {
    setUp(server);
    const workers = await startMany(2);
    const [mold] = molds();
    process.kill(mold, 'SIGSTOP');
    workers.push(await start());
    process.kill(mold, 'SIGSTOP');
    workers.push(cluster.fork());
    assert.ok(workers[3].process.pid > 0);
    await once(workers[3], 'message');
    assertKinds(workers, 'sfff');
    assert.deepEqual(molds(), [mold]);
    await stopAll();
  },

  async 'a fork that fails gives a spawned worker, and the mold forks again when it can'() {
    setUp(() => process.send(process.env.NODE_WORKER_ID));
    const startAs = (NODE_WORKER_ID) => start({ NODE_WORKER_ID });
    const workers = await Promise.all(['a', 'b'].map(startAs));
    const limit = (count) => execFileSync('prlimit', [`--pid=${molds()[0]}`, `--nofile=${count}:`]);
    limit(3);
    workers.push(await startAs('c'));
    assert.match(starts.get(3).message, /its fork failed: the mold is short of descriptors/);
    limit(1024);
    workers.push(await startAs('d'));
    assert.deepEqual(
      workers.map((worker) => worker.said),
      ['a', 'b', 'c', 'd'],
    );
    assertKinds(workers, 'sfsf');
    await stopAll();
  },

  async 'a first worker that is killed while it loads holds up nobody'() {
    setUp(() => {
      process.send('ready');
      while (cluster.worker.id === 1);
    });
    const [first, second] = [cluster.fork(), cluster.fork()];
    await next(first, 'message');
    first.kill('SIGKILL');
    await next(second, 'message');
    assert.match(starts.get(2).message, /spawned, since the first worker left no mold/);
    await hasOnly(1, 0);
    await stopAll();
  },

  async 'a primary that has workers at work is not blocked for long by a read of the pid'() {
    setUp(server);
    await start();
    setUp(
      () => {
        while (cluster.worker.id === 2 && !fs.existsSync(`${__dirname}/go`));
        process.send('ready');
      },
      { args: ['new'] },
    );
    const started = [start(), start(), start()];
    assert.equal(typeof cluster.workers[3].process.pid, 'number');
    write('go', '');
    const workers = await Promise.all(started);
    assert.match(starts.get(3).message, /its pid was read before the mold was ready/);
    assertKinds(workers.slice(0, 2), 'ss');
    await stopAll();
  },

  async 'a setting that rules a fork out gives spawned workers, and the reason'() {
    setUp(server, { cwd: folder, silent: true });
    for (const [execArgv, env, reason] of [
      [['--cpu-prof'], {}, /--cpu-prof writes a file for each process/],
      [[], { NODE_OPTIONS: '--no-addons' }, /--no-addons rules out/],
      [['--inspect=127.0.0.1'], {}, /--inspect needs a debugger port/],
      [[], { FORKALL_DISABLE: '1' }, /FORKALL_DISABLE=1 is set/],
    ]) {
      cluster.setupPrimary({ execArgv, inspectPort: 0 });
      const workers = await startMany(2, () => env);
      assertKinds(workers, 'ss');
      assert.match(starts.get(workers[1].id).message, reason);
      assert.deepEqual(molds(), []);
      await stopAll();
    }
  },

  async 'a program that cannot be forked where it stops still runs, forked before the program'() {
    setUp(
      () => {
        require('node:inspector').open(0, '127.0.0.1');
        process.send(require('node:inspector').url());
      },
      { silent: true },
    );
    const workers = await startMany(3);
    assertKinds(workers, 'sff');
    assert.equal(new Set(workers.map((worker) => worker.said)).size, 3);
    await stopAll();
  },

  async 'molds are few, and replacing workers leaves no process or descriptor'() {
    setUp(server, { silent: true });
    for (let kind = 0; kind < 6; kind++) {
      cluster.setupPrimary({ args: [String(kind)] });
      await startMany(2);
    }
    await hasOnly(12, 4);
    const descriptors = () => fs.readdirSync('/proc/self/fd').length;
    const ofMolds = () =>
      molds()
        .map((pid) => fs.readdirSync(`/proc/${pid}/fd`).length)
        .join();
    const before = [descriptors(), ofMolds()];
    for (let round = 0; round < 20; round++) {
      const worker = await start();
      assertKinds([worker], 'f');
      worker.kill('SIGKILL');
      await once(worker.process, 'close');
    }
    await hasOnly(12, 4);
    assert.deepEqual([descriptors(), ofMolds()], before);
    await stopAll();
  },

  async 'a file that changes while the first worker loads is not served from its mold'() {
    write('version.cjs', 'module.exports = 1;');
    setUp(() => {
      process.send(require('./version.cjs'));
      while (!fs.existsSync(`${__dirname}/go`));
    });
    assert.equal((await start()).said, 1);
    write('version.cjs', 'module.exports = 2;');
    const second = start();
    write('go', '');
    assert.equal((await second).said, 2);
    assert.match(starts.get(2).message, /version\.cjs has changed/);
    await stopAll();
  },
});
