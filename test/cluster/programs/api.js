// The cluster API. Each scenario holds with and without forkall/cluster, for the spawned first worker and for forks.
import assert from 'node:assert/strict';
import { ChildProcess } from 'node:child_process';
import cluster from 'node:cluster';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { scenarios } from '../../helpers/scenario.js';
import {
  assertKinds,
  assertReported,
  folder,
  next,
  setUp,
  start,
  startMany,
  stopAll,
  until,
  write,
} from './primary.js';

const idServer = () =>
  net
    .createServer((socket) => socket.end(String(cluster.worker.id)))
    .listen(0, '127.0.0.1', function () {
      process.send(this.address().port);
    });

const ask = (port) => text(net.connect(port, '127.0.0.1'));

scenarios({
  async 'the events come in order, and worker.process is the real process'() {
    setUp(() =>
      net
        .createServer()
        .listen(0, '127.0.0.1', () => process.send([process.pid, process.ppid, cluster.worker.id])),
    );
    const events = new Map();
    const note = (worker, event) => events.set(worker.id, [...(events.get(worker.id) ?? []), event]);
    for (const event of ['fork', 'online', 'listening', 'disconnect', 'exit'])
      cluster.on(event, (worker) => note(worker, event));
    cluster.on('fork', (worker) => worker.process.on('close', () => note(worker, 'close')));
    const workers = await startMany(3);
    assertKinds(workers, 'sff');
    for (const { id, said, process: child } of workers) {
      assert.ok(child instanceof ChildProcess);
      assert.deepEqual(said, [child.pid, process.pid, id]);
      assert.equal(child.spawnargs.at(-1), cluster.settings.exec);
    }
    const closed = workers.map((worker) => once(worker.process, 'close'));
    await until(() => workers.every((worker) => worker.state === 'listening'));
    await Promise.all([new Promise((resolve) => cluster.disconnect(resolve)), ...closed]);
    for (const worker of workers) {
      assert.deepEqual(events.get(worker.id), ['fork', 'online', 'listening', 'disconnect', 'exit', 'close']);
      assert.deepEqual(
        [worker.exitedAfterDisconnect, worker.isDead(), worker.process.exitCode],
        [true, true, 0],
      );
      assert.equal(worker.process.kill(), false);
    }
  },

  async 'the pid is there as soon as cluster.fork() returns, and what is sent at once arrives'() {
    setUp(() => {
      net.createServer().listen(0, '127.0.0.1');
      process.on('message', (message) => process.send([message, process.pid]));
    });
    const workers = [1, 2, 3].map(() => cluster.fork());
    const pids = workers.map((worker) => (worker.send(worker.id), worker.process.pid));
    const answers = await Promise.all(workers.map((worker) => next(worker, 'message')));
    assert.deepEqual(
      answers,
      pids.map((pid, index) => [index + 1, pid]),
    );
    assertKinds(workers, 'sff');
    await stopAll();
  },

  async 'exit codes, signals and both ways of leaving are told as they are'() {
    setUp(() => {
      process.on('message', (order) => {
        if (order === 'exit') process.exit(7);
        if (order === 'leave') cluster.worker.disconnect();
        if (order === 'destroy') cluster.worker.destroy();
        if (order === 'spin') for (process.send('spinning'); ;);
      });
      process.send('ready');
    });
    const workers = await startMany(7);
    assertKinds(workers, 'sffffff');
    const endings = [
      [(worker) => worker.send('exit'), [7, null, false]],
      [(worker) => worker.send('exit'), [7, null, false]],
      [(worker) => worker.send('leave'), [0, null, true]],
      [(worker) => worker.send('destroy'), [0, null, true]],
      [(worker) => worker.process.disconnect(), [0, null, false]],
      [(worker) => worker.once('message', () => worker.kill()).send('spin'), [null, 'SIGTERM', false]],
      [(worker) => process.kill(worker.process.pid, 'SIGKILL'), [null, 'SIGKILL', false]],
    ];
    for (const [index, [end, expected]] of endings.entries()) {
      const worker = workers[index];
      end(worker);
      assert.deepEqual([...(await once(worker, 'exit')), worker.exitedAfterDisconnect], expected);
      assert.equal(worker.isConnected(), false);
    }
  },

  async 'a worker can be killed or disconnected before it has started'() {
    setUp(() => net.createServer().listen(0, '127.0.0.1'));
    const [, killed, disconnected] = [1, 2, 3].map(() => cluster.fork());
    killed.kill('SIGKILL');
    disconnected.disconnect();
    const ends = await Promise.all([killed, disconnected].map((worker) => once(worker, 'exit')));
    assert.deepEqual(ends, [
      [null, 'SIGKILL'],
      [0, null],
    ]);
    assert.equal(killed.process.killed, true);
    assertReported([disconnected], 'f');
    await stopAll();
  },

  async 'round robin gives each worker its turn'() {
    setUp(idServer);
    const workers = await startMany(3);
    assertKinds(workers, 'sff');
    const seen = new Set();
    await until(async () => seen.add(await ask(workers[0].said)).size === 3);
    await stopAll();
  },

  async 'with SCHED_NONE a forked worker accepts for itself'() {
    cluster.schedulingPolicy = cluster.SCHED_NONE;
    setUp(idServer);
    const [first, second] = await startMany(2);
    assertKinds([first, second], 'sf');
    await once(first.disconnect(), 'exit');
    assert.equal(await ask(second.said), '2');
    await stopAll();
  },

  async "workers share a UDP socket, and an exclusive port is one worker's"() {
    setUp(() => {
      const own = net.createServer().listen({ port: 0, exclusive: true });
      const udp = require('node:dgram').createSocket('udp4');
      udp.on('message', (bytes) => process.send(String(bytes)));
      udp.bind(0, '127.0.0.1', () => process.send([udp.address().port, own.unref().address().port]));
    });
    const workers = await startMany(3);
    assertKinds(workers, 'sff');
    const distinct = (index) => new Set(workers.map((worker) => worker.said[index])).size;
    assert.deepEqual([distinct(0), distinct(1)], [1, 3]);
    await Promise.all(workers.slice(0, 2).map((worker) => once(worker.disconnect(), 'exit')));
    const client = createSocket('udp4');
    client.send('datagram', workers[2].said[0], '127.0.0.1', () => client.close());
    assert.equal(await next(workers[2], 'message'), 'datagram');
    await stopAll();
  },

  async 'messages carry sockets and servers, in both serializations'() {
    for (const serialization of ['json', 'advanced']) {
      const echo = () => {
        process.on('message', (message, handle) => {
          if (message === 'socket') handle.end(`socket ${cluster.worker.id}`);
          else process.send(message, handle, () => handle?.close());
        });
        process.send('ready');
      };
      setUp(echo, { serialization });
      const workers = await startMany(2);
      assertKinds(workers, 'sf');
      const server = net.createServer({ pauseOnConnect: true }).listen(0, '127.0.0.1');
      await once(server, 'listening');
      for (const worker of workers) {
        worker.send({ at: new Date(0) });
        const { at } = await next(worker, 'message');
        assert.deepEqual(at, serialization === 'json' ? new Date(0).toJSON() : new Date(0));
        const answer = ask(server.address().port);
        worker.send('socket', await next(server, 'connection'));
        assert.equal(await answer, `socket ${worker.id}`);
        worker.send('server', server);
        const [, returned] = await once(worker, 'message');
        assert.deepEqual(returned.address(), server.address());
        returned.close();
      }
      server.close();
      await stopAll();
    }
  },

  async 'each worker has its own env, also in variables that the first did not have'() {
    setUp(() => {
      const { ROLE, LATE } = process.env;
      process.send([
        ROLE,
        LATE,
        Object.keys(process.env).filter((name) => /^(FORKALL_CL|NODE_(UN|CHA))/.test(name)),
      ]);
    });
    const workers = await startMany(3, (index) => ({ ROLE: ['web', 'cron', undefined][index] }));
    process.env.LATE = 'one';
    workers.push(await start({ ROLE: 'web' }));
    process.env.LATE = 'two';
    workers.push(await start({ ROLE: 'web' }));
    const expected = [
      ['web', null],
      ['cron', null],
      [null, null],
      ['web', 'one'],
      ['web', 'two'],
    ];
    assert.deepEqual(
      workers.map((worker) => worker.said),
      expected.map((pair) => [...pair, []]),
    );
    assertKinds(workers, 'sffsf');
    await stopAll();
  },

  async 'variables that Node itself reads take effect, and NODE_OPTIONS is as it was given'() {
    const NODE_OPTIONS = `--require ${write('first.cjs', 'globalThis.early = process.pid')}`;
    setUp(() =>
      process.send([new Date(0).getHours(), globalThis.early === process.pid, process.env.NODE_OPTIONS]),
    );
    const workers = await startMany(4, (index) => ({ TZ: index % 2 ? 'Asia/Tokyo' : 'UTC', NODE_OPTIONS }));
    assert.deepEqual(
      workers.map((worker) => worker.said),
      [0, 9, 0, 9].map((hour) => [hour, true, NODE_OPTIONS]),
    );
    assertKinds(workers, 'ssff');
    await stopAll();
  },

  async 'exec, args, execArgv, cwd and the umask are those of the moment'() {
    const tell = () =>
      process.send([process.argv.slice(2), process.execArgv, process.cwd(), process.umask()]);
    fs.mkdirSync(join(folder, 'other'));
    setUp(tell);
    const settings = { args: ['a'], execArgv: [], cwd: folder };
    let umask = process.umask();
    for (const change of [
      {},
      { args: ['b c'] },
      { execArgv: ['--no-warnings'] },
      { cwd: join(folder, 'other') },
      null,
    ]) {
      if (change === null) process.umask((umask = 0o077));
      cluster.setupPrimary(Object.assign(settings, change));
      const workers = await startMany(2);
      assertKinds(workers, 'sf');
      for (const { said } of workers)
        assert.deepEqual(said, [settings.args, settings.execArgv, settings.cwd, umask]);
      await stopAll();
    }
  },

  async "each worker has its own pipes, which end with it and carry all of that worker's output"() {
    const talk = () => {
      // The streams exist before the mold stops.
      const { stdin, stdout } = process;
      console.log('loading');
      console.error('error', cluster.worker.id);
      fs.writeSync(4, `extra ${cluster.worker.id}`);
      stdin.on('end', () => cluster.worker.disconnect()).pipe(stdout);
      process.send('ready');
    };
    setUp(talk, { stdio: ['pipe', 'pipe', 'pipe', 'ipc', 'pipe'] });
    const workers = await startMany(3);
    assertKinds(workers, 'sff');
    for (const { id, process: child } of workers) {
      child.stdin.end(`input ${id}`);
      const output = await Promise.all([child.stdout, child.stderr, child.stdio[4]].map(text));
      assert.deepEqual(output, [`loading\ninput ${id}`, `error ${id}\n`, `extra ${id}`]);
    }
  },

  async 'each worker can have a log file of its own, which the primary closes at once'() {
    setUp(() => (console.log('log', cluster.worker.id), process.send('ready')));
    const started = [1, 2, 3].map((id) => {
      const fd = fs.openSync(join(folder, `${id}.log`), 'w');
      cluster.setupPrimary({ stdio: ['ignore', fd, 'inherit', 'ipc'] });
      const worker = start();
      fs.closeSync(fd);
      return worker;
    });
    assertKinds(await Promise.all(started), 'sff');
    for (const id of [1, 2, 3])
      assert.equal(fs.readFileSync(join(folder, `${id}.log`), 'utf8'), `log ${id}\n`);
    await stopAll();
  },

  async 'workers that are given one open file write to it one after another'() {
    setUp(() => (console.log('log', cluster.worker.id), process.send('ready')));
    const fd = fs.openSync(join(folder, 'all.log'), 'w');
    cluster.setupPrimary({ stdio: ['ignore', fd, 'inherit', 'ipc'] });
    assertKinds(await startMany(4), 'sfff');
    const lines = fs.readFileSync(join(folder, 'all.log'), 'utf8').trimEnd().split('\n');
    assert.deepEqual(lines.sort(), ['log 1', 'log 2', 'log 3', 'log 4']);
    await stopAll();
  },

  async 'what a worker does to the world while it loads is done once for each'() {
    const effects = [
      () => (process.send('early'), process.send('ready')),
      () => (fs.appendFileSync(`${__dirname}/starts`, 'x'), process.send('ready')),
      () => (process.emitWarning('careful'), setImmediate(() => process.send('ready'))),
      () => ((secret) => process.send(secret))(require('node:crypto').randomBytes(16).toString('hex')),
    ];
    const results = [];
    for (const effect of effects) {
      setUp(effect, { silent: true, args: [String(results.length)] });
      const workers = await startMany(3);
      assertKinds(workers, 'sff');
      const errors = Promise.all(workers.map((worker) => text(worker.process.stderr)));
      await stopAll();
      results.push({ workers, said: workers.map((worker) => worker.said), errors: await errors });
    }
    const [message, , warning, secret] = results;
    assert.deepEqual(message.said, ['early', 'early', 'early']);
    assert.equal(fs.readFileSync(join(folder, 'starts'), 'utf8'), 'xxx');
    for (const [index, { process: child }] of warning.workers.entries())
      assert.match(warning.errors[index], new RegExp(`^\\(node:${child.pid}\\) Warning: careful`));
    assert.equal(new Set(secret.said).size, 3);
  },

  async 'an ES module that awaits its configuration from the primary gets its own'() {
    const source = `import { once } from 'node:events';
      const answer = once(process, 'message');
      process.send('waiting');
      process.send((await answer)[0]);`;
    cluster.setupPrimary({ exec: write('worker.mjs', source), args: [] });
    const workers = await startMany(3);
    assertKinds(workers, 'sff');
    for (const worker of workers) {
      worker.send(`for ${worker.id}`);
      assert.equal(await next(worker, 'message'), `for ${worker.id}`);
    }
    await stopAll();
  },

  async 'a program that throws while loading gives each worker the same exit and output'() {
    const programs = {
      'at once': () => {
        console.log('loading');
        throw new Error('broken');
      },
      'only in later workers': () => {
        console.log('loading');
        if (cluster.worker.id % 4 === 1) return process.send('ready');
        throw new Error('broken');
      },
    };
    for (const [name, main] of Object.entries(programs)) {
      setUp(main, { silent: true, args: [name] });
      const workers = [1, 2, 3, 4].map(() => cluster.fork());
      const broken = workers.slice(name === 'at once' ? 0 : 1);
      const ends = broken.map((worker) =>
        Promise.all([once(worker, 'exit'), text(worker.process.stdout), text(worker.process.stderr)]),
      );
      for (const [exit, output, errors] of await Promise.all(ends)) {
        assert.deepEqual([exit, output], [[1, null], 'loading\n']);
        assert.match(
          errors.replaceAll(/^ {4}at .*\n/gm, ''),
          /^\S+worker\.cjs:\d+\n +throw new Error\('broken'\);\n +\^\n\nError: broken\n\nNode\.js v[\d.]+\n$/,
        );
      }
      assertReported(workers, name === 'at once' ? 'ssss' : 'sfff');
    }
    await stopAll();
  },

  async 'a folder or an entry that is not there fails as it does in Node'() {
    setUp(() => {}, { cwd: join(folder, 'missing') });
    for (const worker of [cluster.fork(), cluster.fork()].map((each) => next(each, 'error')))
      assert.equal((await worker).code, 'ENOENT');
    cluster.setupPrimary({ cwd: folder, exec: 'missing.js', silent: true });
    const ends = [cluster.fork(), cluster.fork()].map((worker) =>
      Promise.all([next(worker, 'exit'), text(worker.process.stderr)]),
    );
    for (const [code, errors] of await Promise.all(ends))
      assert.deepEqual([code, /MODULE_NOT_FOUND/.test(errors)], [1, true]);
  },

  async 'workers that do one job and end are forked too, and the primary then ends by itself'() {
    setUp(() => process.send(cluster.worker.id, () => process.exit(0)));
    const workers = [];
    for (let id = 1; id <= 3; id++) {
      workers.push(cluster.fork());
      const events = ['message', 'exit'].map((event) => next(workers.at(-1), event));
      assert.deepEqual(await Promise.all(events), [id, 0]);
    }
    assertReported(workers, 'sff');
  },

  async 'a worker that starts after a file has changed runs the new code'() {
    const exporting = (value) => `module.exports = '${value}';`;
    write('own.cjs', exporting('own 1'));
    write('node_modules/library/index.js', exporting('library 1'));
    write('config.txt', 'config 1');
    for (const release of ['a', 'b']) write(`${release}/index.js`, exporting(`release ${release}`));
    fs.symlinkSync('a', join(folder, 'current'));
    setUp(() => {
      const parts = [
        require('./own.cjs'),
        require('./current'),
        fs.readFileSync(`${__dirname}/config.txt`, 'utf8'),
      ];
      try {
        parts.push(require('./optional.cjs'));
      } catch {
        // There is none at first.
      }
      // The library is preloaded, as it comes after the stop.
      process.send([process.pid && require('library'), ...parts]);
    });
    const relink = () => {
      fs.symlinkSync('b', join(folder, 'next'));
      fs.renameSync(join(folder, 'next'), join(folder, 'current'));
    };
    const rewriteUnseen = () => {
      const { atime, mtime } = fs.statSync(join(folder, 'own.cjs'));
      fs.utimesSync(write('own.cjs', exporting('own 2')), atime, mtime);
    };
    for (const [expected, change] of [
      ['own 1', () => {}],
      ['own 2', rewriteUnseen],
      ['library 2', () => write('node_modules/library/index.js', exporting('library 2'))],
      ['config 2', () => write('config.txt', 'config 2')],
      ['release b', relink],
      ['optional', () => write('optional.cjs', exporting('optional'))],
    ]) {
      change();
      const workers = await startMany(2);
      for (const { said } of workers) assert.ok(said.includes(expected), `${said} lacks ${expected}`);
      assertKinds(workers, 'sf');
    }
    await stopAll();
  },
});
