import assert from 'node:assert/strict';
import { exec } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { fork, forkSync, inspectFork } from 'forkall';
import {
  childPids,
  CLEAN_EXIT,
  exitOf,
  inChild,
  nextMessage,
  openDescriptors,
  resultOf,
  startChild,
  turn,
  until,
} from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';

const idle = () => new Promise(() => setTimeout(() => {}, 50_000));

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
});
