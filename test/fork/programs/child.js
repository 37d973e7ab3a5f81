import assert from 'node:assert/strict';
import { exec, execSync } from 'node:child_process';
import { once } from 'node:events';
import { createSocket } from 'node:dgram';
import { createWriteStream, openSync, readFileSync, realpathSync, writeFileSync, writeSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { atFork, fork, forkSync, inspectFork } from 'forkall';
import {
  childPids,
  CLEAN_EXIT,
  exitOf,
  inChild,
  listening,
  nextMessage,
  openDescriptors,
  resultOf,
  scratchFolder,
  startChild,
  turn,
  until,
} from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';

const idle = () => new Promise(() => setTimeout(() => {}, 50_000));
const pause = new Int32Array(new SharedArrayBuffer(4));

scenarios({
  async "'exit' and exited tell the code or the signal"() {
    const child = (await fork()) ?? process.exit(7);
    assert.deepEqual(await once(child, 'exit'), [7, null]);
    assert.deepEqual(await child.exited, { code: 7, signal: null });
    for (const [argument, signal] of [
      [undefined, 'SIGTERM'],
      ['SIGINT', 'SIGINT'],
      [9, 'SIGKILL'],
    ]) {
      const victim = (await fork()) ?? (await idle());
      assert.equal(victim.kill(0), true);
      assert.equal(victim.kill(argument), true);
      assert.deepEqual(await victim.exited, { code: null, signal });
      assert.equal(victim.kill(), false);
    }
  },

  async 'disposing of a child ends it, and a wrong signal is refused'() {
    const child = (await fork()) ?? (await idle());
    for (const signal of ['SIGNOPE', 'toString', -1, 1.5, null])
      assert.throws(() => child.kill(signal), { code: 'ERR_INVALID_ARG_VALUE' });
    assert.throws(() => child.send('hello'), { code: 'ERR_FORK_NO_IPC' });
    child[Symbol.dispose]();
    assert.equal((await child.exited).signal, 'SIGTERM');
  },

  async 'messages go both ways by structured clone, in order'() {
    const messages = [
      new Map([[1n, new Date(5)]]),
      Buffer.alloc(5 << 20, 1),
      null,
      2n ** 70n,
      { cmd: 'NODE_HANDLE' },
      'text',
      ...Array(2000).keys(),
    ];
    const child = await fork({ ipc: true });
    if (child === null) return void process.on('message', (message) => process.send(message));
    const echoed = [];
    child.on('message', (message) => echoed.push(message) === messages.length && child.disconnect());
    for (const message of messages) child.send(message);
    assert.throws(() => child.send(() => {}), { code: 'ERR_FORK_CLONE' });
    assert.throws(() => child.send(), { code: 'ERR_INVALID_ARG_TYPE' });
    await once(child, 'disconnect');
    assert.deepEqual(await child.exited, CLEAN_EXIT);
    assert.deepEqual(echoed, messages);
    assert.equal(child.connected, false);
    assert.equal(
      (await new Promise((resolve) => assert.equal(child.send(1, resolve), false))).code,
      'ERR_IPC_CHANNEL_CLOSED',
    );
  },

  async 'the last message comes before the exit, even when a write to the child has failed'() {
    for (let i = 0; i < 20; i++) {
      const child = forkSync({ ipc: true }) ?? (process.send('bye'), process.exit(0));
      const events = [];
      for (const name of ['message', 'disconnect', 'exit']) child.on(name, () => events.push(name));
      if (i % 2) while (child.send('are you there?'));
      await child.exited;
      assert.deepEqual(events, ['message', 'disconnect', 'exit']);
    }
  },

  async 'messages that a child never read do not hold up the next forkSync'() {
    for (let i = 0; i < 5; i++) {
      const child = forkSync({ ipc: true }) ?? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
      while (child.send(Buffer.alloc(2 ** 16)));
      child.kill('SIGKILL');
      // So that one turn of the loop hears of both the exit and the broken channel.
      while (!/^State:\s+Z/m.test(readFileSync(`/proc/${child.pid}/status`, 'latin1')));
      await child.exited;
    }
  },

  async "a child's messages wait for their listeners"() {
    const child = (await fork({ ipc: true })) ?? (process.send(1), process.send(2), process.exit(0));
    await child.exited;
    assert.deepEqual([await nextMessage(child), await nextMessage(child)], [1, 2]);
  },

  async 'an exit is noticed though a flood of signals has pushed out SIGCHLD'() {
    process.on('SIGUSR2', () => {});
    const child = (await fork()) ?? (await idle());
    assert.deepEqual(
      inspectFork().filter(({ kind }) => kind === 'timer'),
      [],
    );
    for (let i = 0; i < 10_000; i++) process.kill(process.pid, 'SIGUSR2');
    child.kill('SIGKILL');
    while (!/^State:\s+Z.*^Threads:\s+1$/ms.test(readFileSync(`/proc/${child.pid}/status`, 'latin1')));
    assert.equal((await child.exited).signal, 'SIGKILL');
  },

  async 'a message waits for a listener that is added late'() {
    process.on('SIGUSR2', () => {});
    const child = await startChild(async () => {
      void idle();
      await once(process, 'SIGUSR2').then(turn).then(turn);
      return nextMessage(process);
    });
    child.send('early', () => child.kill('SIGUSR2'));
    assert.equal(await resultOf(child), 'early');
  },

  async "the child hears 'disconnect' and can then end"() {
    const child = await fork({ ipc: true });
    if (child === null)
      return void process.on('disconnect', () => (process.exitCode = process.connected ? 1 : 6));
    child.disconnect();
    assert.equal((await child.exited).code, 6);
  },

  async "a child has no part in its parent's channel or its siblings"() {
    const sibling = await startChild(() => nextMessage(process));
    sibling.on('disconnect', () => (sibling.heard = true));
    const seen = await inChild(() =>
      inChild(async () => (await turn(), [sibling.kill(), sibling.send('stolen'), sibling.heard])),
    );
    assert.deepEqual(seen, [false, false, undefined]);
    assert.deepEqual(await inChild(() => exitOf(() => assert.equal(process.send, undefined))), CLEAN_EXIT);
    sibling.send('from the parent');
    assert.equal(await resultOf(sibling), 'from the parent');
  },

  async 'an unreferenced child does not hold its parent, and ref undoes that'() {
    const outcome = await exitOf(async () => {
      const child = await fork({ ipc: true });
      if (child === null) process.on('disconnect', () => {});
      else child.unref();
    });
    assert.deepEqual(outcome, CLEAN_EXIT);
    const child = (await fork()) ?? process.exit(2);
    child.unref();
    child.ref();
    assert.equal((await child.exited).code, 2);
  },

  async "reaping leaves child_process's exit statuses alone"() {
    const statuses = Array.from({ length: 20 }, (_, code) =>
      promisify(exec)(`exit ${code + 1}`).catch((error) => error.code),
    );
    for (let i = 0; i < 20; i++) assert.equal((await exitOf(() => process.exit(100 + i))).code, 100 + i);
    assert.deepEqual(
      await Promise.all(statuses),
      Array.from({ length: 20 }, (_, code) => code + 1),
    );
  },

  async 'children that nobody waits for leave no zombie and no descriptor'() {
    process.removeAllListeners('SIGCHLD');
    await inChild(() => {});
    await turn();
    const before = openDescriptors();
    for (let i = 0; i < 40; i++) (forkSync({ ipc: i % 2 === 0 }) ?? process.exit(0)).unref();
    await until(() => childPids().length === 0 && openDescriptors() === before);
  },

  async 'what was sent before disconnect() arrives, and a write that fails late says so'() {
    const child = await fork({ ipc: true });
    if (child === null) return void process.on('message', (bytes) => (process.exitCode = bytes.length >> 20));
    child.send(Buffer.alloc(5 << 20));
    child.disconnect();
    assert.equal((await child.exited).code, 5);

    const deaf = forkSync({ ipc: true }) ?? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    const sent = new Promise((resolve) => deaf.send(Buffer.alloc(5 << 20), resolve));
    deaf.kill('SIGKILL');
    assert.equal((await sent).code, 'ERR_IPC_CHANNEL_CLOSED');
  },

  async 'a message carries a connection, a server or a UDP socket, either way'() {
    const child = await startChild(async () => {
      const [, socket] = await once(process, 'message');
      socket.end(`connection ${process.pid}`);
      const [, server] = await once(process, 'message');
      const udp = createSocket('udp4').bind(0, '127.0.0.1');
      await once(udp, 'listening');
      process.send(udp.address().port, udp);
      const [accepted] = await once(server, 'connection');
      await once(accepted.end(`server ${process.pid}`), 'close');
    });
    const server = createServer({ pauseOnConnect: true });
    const port = await listening(server);
    const first = text(connect(port, '127.0.0.1'));
    child.send('connection', (await once(server, 'connection'))[0]);
    assert.equal(await first, `connection ${child.pid}`);
    child.send('server', server, {}, () => server.close());
    const [udpPort, udp] = await once(child, 'message');
    assert.equal(udp.address().port, udpPort);
    udp.close();
    assert.equal(await text(connect(port, '127.0.0.1')), `server ${child.pid}`);
    assert.deepEqual(await child.exited, CLEAN_EXIT);
  },

  async 'messages behind a handle that is never taken fail, and nothing stays open'() {
    const server = createServer({ pauseOnConnect: true });
    const client = connect(await listening(server), '127.0.0.1').resume();
    const [[socket]] = await Promise.all([once(server, 'connection'), once(client, 'connect')]);
    const child = forkSync({ ipc: true }) ?? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    assert.throws(() => child.send('no handle', {}), { code: 'ERR_INVALID_HANDLE_TYPE' });
    assert.throws(() => child.send('no callback', 5), { code: 'ERR_INVALID_ARG_TYPE' });
    child.send('first', socket);
    assert.throws(() => child.send(() => {}), { code: 'ERR_FORK_CLONE' });
    const second = new Promise((resolve) => child.send('second', resolve));
    child.kill('SIGKILL');
    await Promise.all([once(child, 'disconnect'), once(client, 'close'), child.exited]);
    assert.equal((await second).code, 'ERR_IPC_CHANNEL_CLOSED');
    server.unref();
  },

  async 'piped stdio takes all the output, also of streams that were held from before'() {
    console.log('The console now holds the stream of the parent.');
    const { stdin, stderr } = process;
    const child = await fork({ stdio: 'pipe' });
    if (child === null) {
      assert.notEqual(process.stdin, stdin);
      console.log(await text(process.stdin));
      console.log('again');
      process.stdout.write('stream\n');
      writeSync(1, 'descriptor\n');
      stderr.write('x'.repeat(1 << 20));
      return void stderr.write('end');
    }
    child.stdin.end('input');
    const [out, err] = await Promise.all([text(child.stdout), text(child.stderr)]);
    assert.equal(out, 'input\nagain\nstream\ndescriptor\n');
    assert.equal(err, `${'x'.repeat(1 << 20)}end`);
    assert.deepEqual(await child.exited, CLEAN_EXIT);
  },

  async 'stdio takes files and streams, can be ignored, and can change again in a grandchild'() {
    const folder = scratchFolder();
    const [input, output] = [join(folder, 'in'), join(folder, 'out')];
    writeFileSync(input, 'from a file');
    const stream = createWriteStream(output);
    await assert.rejects(fork({ stdio: [null, stream] }), { code: 'ERR_INVALID_ARG_VALUE' });
    await once(stream, 'open');
    console.error('The console now holds the stream of the parent.');
    const task = async () => {
      console.error(await text(process.stdin));
      console.log('to nowhere');
      await exitOf(() => (console.log('swapped'), console.error('to nowhere')), { stdio: [null, 2, 1] });
    };
    assert.deepEqual(await exitOf(task, { stdio: [openSync(input), 'ignore', stream] }), CLEAN_EXIT);
    assert.equal(readFileSync(output, 'utf8'), 'from a file\nswapped\n');
  },

  async "a child reads its parent's input only with 'inherit'"() {
    const child = await fork({ stdio: ['pipe', 'pipe'] });
    if (child === null) {
      const echo = async () => console.log(`[${await text(process.stdin)}]`);
      await exitOf(echo);
      return void (await exitOf(echo, { stdio: 'inherit' }));
    }
    assert.equal(child.stderr, null);
    child.stdin.end('input');
    assert.equal(await text(child.stdout), '[]\n[input]\n');
  },

  async 'pipes that nobody reads leave no descriptor'() {
    await inChild(() => {}, { stdio: 'pipe' });
    await turn().then(turn).then(turn);
    const before = openDescriptors();
    for (let i = 0; i < 5; i++) await inChild(() => console.log('unread'), { stdio: 'pipe' });
    await until(() => openDescriptors() <= before);
  },

  async "env and cwd are the child's alone, and its hooks and subprocesses see them"() {
    const folder = realpathSync(scratchFolder());
    const [parentFolder, parentEnv] = [process.cwd(), { ...process.env }];
    let seenByHook;
    atFork({ child: () => (seenByHook = [process.cwd(), process.env.ROLE]) });
    const task = () => [seenByHook, { ...process.env }, execSync('echo $ROLE $HOME; pwd').toString()];
    const env = { ROLE: 'writer', COUNT: 2, UNSET: undefined };
    assert.deepEqual(await inChild(task, { env, cwd: pathToFileURL(folder) }), [
      [folder, 'writer'],
      { ROLE: 'writer', COUNT: '2' },
      `writer\n${folder}\n`,
    ]);
    assert.deepEqual([process.cwd(), { ...process.env }], [parentFolder, parentEnv]);
  },

  async 'a wrong stdio, env or cwd is refused in the parent'() {
    for (const [options, code] of [
      [{ stdio: 'ipc' }, 'ERR_INVALID_ARG_VALUE'],
      [{ stdio: [0, 1, 2, 'pipe'] }, 'ERR_INVALID_ARG_VALUE'],
      [{ stdio: [999] }, 'ERR_INVALID_ARG_VALUE'],
      [{ stdio: [{}] }, 'ERR_INVALID_ARG_TYPE'],
      [{ stdio: 1 }, 'ERR_INVALID_ARG_TYPE'],
      [{ env: 'A=1' }, 'ERR_INVALID_ARG_TYPE'],
      [{ env: { 'A=B': '1' } }, 'ERR_INVALID_ARG_VALUE'],
      [{ env: { A: 'x\0' } }, 'ERR_INVALID_ARG_VALUE'],
      [{ cwd: 5 }, 'ERR_INVALID_ARG_TYPE'],
      [{ cwd: 'no such folder' }, 'ENOENT'],
      [{ cwd: process.execPath }, 'ENOTDIR'],
      [{ endWithParent: 'yes' }, 'ERR_INVALID_ARG_TYPE'],
    ]) {
      assert.throws(() => forkSync(options) ?? process.exit(1), { code });
    }
    assert.deepEqual(childPids(), []);
  },

  async 'endWithParent ends a stuck child when its parent is killed, and by default it lives on'() {
    for (const endWithParent of [true, undefined]) {
      const parent = await fork({ stdio: ['ignore', 'pipe'] });
      if (parent === null) {
        const first = process.pid;
        if (forkSync({ endWithParent })) return idle();
        writeSync(1, 'started ');
        while (process.ppid === first || endWithParent) Atomics.wait(pause, 0, 0, 2);
        writeSync(1, 'orphaned');
        process.exit(0);
      }
      await once(parent.stdout, 'readable');
      const output = text(parent.stdout);
      parent.kill('SIGKILL');
      assert.equal(await output, endWithParent ? 'started ' : 'started orphaned');
    }
  },
});
