import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { atFork, fork, forkId, forkSync, holdForks } from 'forkall';
import {
  assertForkWaitsFor,
  carryOn,
  childPids,
  inChild,
  resultOf,
  startWorker,
  turn,
  until,
} from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { posix } from './posix.js';

const log = [];
const note = (text) => () => void log.push(text);
const triple = (name) => ({
  prepare: note(`prepare ${name}`),
  parent: note(`parent ${name}`),
  child: note(`child ${name}`),
});
const inSyncChild = async (task) => resultOf(await carryOn(forkSync({ ipc: true }), task));
const entry = createRequire(import.meta.url).resolve('forkall');

scenarios({
  async 'prepare runs newest first; parent and child oldest first, each on its own side'() {
    for (const name of 'abc') atFork(triple(name));
    for (const run of [inChild, inSyncChild]) {
      log.length = 0;
      const prepared = ['prepare c', 'prepare b', 'prepare a'];
      assert.deepEqual(await run(() => log), [...prepared, 'child a', 'child b', 'child c']);
      assert.deepEqual(log, [...prepared, 'parent a', 'parent b', 'parent c']);
    }
  },

  async 'any hook may be null or absent'() {
    atFork({});
    for (let pattern = 0; pattern < 7; pattern++) {
      const { prepare, parent, child } = triple(pattern);
      atFork({
        prepare: pattern & 1 ? prepare : null,
        parent: pattern & 2 ? parent : undefined,
        child: pattern & 4 ? child : null,
      });
    }
    const prepared = ['prepare 5', 'prepare 3', 'prepare 1'];
    assert.deepEqual(await inChild(() => log), [...prepared, 'child 4', 'child 5', 'child 6']);
    assert.deepEqual(log, [...prepared, 'parent 2', 'parent 3', 'parent 6']);
  },

  async 'the same hooks registered 10,000 times run 10,000 times'() {
    const counts = { prepare: 0, parent: 0, child: 0 };
    const hooks = {
      prepare: () => counts.prepare++,
      parent: () => counts.parent++,
      child: () => counts.child++,
    };
    for (let i = 0; i < 10_000; i++) atFork(hooks);
    assert.deepEqual(await inChild(() => counts), { prepare: 10_000, parent: 0, child: 10_000 });
    assert.deepEqual(counts, { prepare: 10_000, parent: 10_000, child: 0 });
  },

  async 'registering and forking work under a rain of signals'() {
    let signals = 0;
    for (const name of ['SIGUSR2', 'SIGWINCH']) process.on(name, () => signals++);
    const loop = 'i=0; while [ $i -lt 20000 ] && kill -USR2 $0 && kill -WINCH $0; do i=$((i+1)); done';
    const rain = spawn('sh', ['-c', loop, String(process.pid)]);
    // Not its 'exit': in this rain, child_process may never hear of that.
    const stopped = once(rain.stdout.resume(), 'close');
    rain.unref();
    await once(process, 'SIGUSR2');
    for (let i = 1; i <= 20; i++) {
      atFork({ child: note(i) });
      assert.equal(await inChild(() => log.length), i);
    }
    rain.kill('SIGKILL');
    await stopped;
    assert.ok(signals > 1);
  },

  async 'unregistering removes one registration, once'() {
    const hooks = triple('a');
    const remove = atFork(hooks);
    atFork(hooks);
    atFork(triple('b'))[Symbol.dispose]();
    remove();
    remove();
    assert.deepEqual(await inChild(() => log), ['prepare a', 'child a']);
  },

  async 'hooks survive into a grandchild'() {
    atFork(triple('a'));
    assert.deepEqual(await inChild(() => inChild(() => log)), [
      'prepare a',
      'child a',
      'prepare a',
      'child a',
    ]);
  },

  async 'a registration inside a hook counts from the next fork'() {
    const remove = atFork({
      prepare: () => void (atFork(triple('late')), remove()),
      child: note('child first'),
    });
    assert.deepEqual(await inChild(() => log), ['child first']);
    assert.deepEqual(await inChild(() => log), ['prepare late', 'child late']);
  },

  async 'hooks of the wrong type are refused whole'() {
    assert.throws(() => atFork(() => {}), { code: 'ERR_INVALID_ARG_TYPE', message: /"handlers"/ });
    assert.throws(() => atFork(), { code: 'ERR_INVALID_ARG_TYPE' });
    assert.throws(() => atFork({ before() {} }), {
      code: 'ERR_INVALID_ARG_VALUE',
      message: /prepare, parent, child/,
    });
    for (const slot of ['prepare', 'parent', 'child']) {
      assert.throws(() => atFork({ ...triple('a'), [slot]: 7 }), {
        code: 'ERR_INVALID_ARG_TYPE',
        message: new RegExp(slot),
      });
    }
    assert.deepEqual(await inChild(() => log), []);
  },

  async 'when a prepare hook throws, the parent hooks of those prepared run and there is no child'() {
    const cause = new Error('not now');
    atFork(triple('a'));
    const remove = atFork({ ...triple('b'), prepare: () => assert.fail(cause) });
    atFork(triple('c'));
    await assert.rejects(fork(), { code: 'ERR_FORK_HOOK', message: /not now/, cause });
    assert.throws(() => forkSync(), { code: 'ERR_FORK_HOOK', cause });
    assert.deepEqual(log, ['prepare c', 'parent c', 'prepare c', 'parent c']);
    assert.deepEqual(childPids(), []);
    remove();
    assert.equal(await inChild(() => 1), 1);
  },

  async 'when the fork fails after prepare, every parent hook runs'() {
    atFork(triple('a'));
    atFork({ prepare: () => void holdForks('a hook took it') });
    await assert.rejects(fork({ timeout: 20 }), { code: 'ERR_FORK_BUSY', message: /a hook took it/ });
    assert.deepEqual(log, ['prepare a', 'parent a']);
  },

  async 'when a parent hook throws, the rest run and the child is taken back'() {
    atFork({ parent: () => assert.fail('too late') });
    atFork(triple('b'));
    await assert.rejects(async () => (await fork()) ?? sleep(60_000), {
      code: 'ERR_FORK_HOOK',
      message: /too late/,
    });
    assert.deepEqual(log, ['prepare b', 'parent b']);
    assert.deepEqual(childPids(), []);
  },

  async 'a child hook that throws ends the child'() {
    atFork({ child: () => assert.fail('no good here') });
    const child = (await fork()) ?? process.exit(0);
    assert.deepEqual(await child.exited, { code: 70, signal: null });
  },

  async 'fork awaits async hooks in order'() {
    const slow = (text, time) => async () => void log.push(await sleep(time, text));
    atFork({ prepare: slow('prepare a', 1), parent: slow('parent a', 15), child: slow('child a', 15) });
    atFork({ prepare: slow('prepare b', 15), parent: slow('parent b', 1), child: slow('child b', 1) });
    assert.deepEqual(await inChild(() => log), ['prepare b', 'prepare a', 'child a', 'child b']);
    assert.deepEqual(log, ['prepare b', 'prepare a', 'parent a', 'parent b']);
  },

  async 'what a child does during an async parent hook is heard afterwards'() {
    atFork({
      parent: () =>
        until(() => childPids().length === 0)
          .then(turn)
          .then(turn),
    });
    const child = (await fork({ ipc: true })) ?? (process.send(1), process.send(2), process.exit(3));
    for (const name of ['message', 'disconnect', 'exit']) child.on(name, (value) => log.push(value ?? name));
    await child.exited;
    assert.deepEqual(log, [1, 2, 'disconnect', 3]);
  },

  async 'an async hook that rejects or never ends fails the fork'() {
    const remove = atFork({ prepare: () => Promise.reject(new Error('later')) });
    await assert.rejects(fork(), { code: 'ERR_FORK_HOOK', message: /later/ });
    remove();
    atFork({ prepare: () => new Promise(() => {}) });
    atFork(triple('b'));
    await assert.rejects(fork({ timeout: 20 }), { code: 'ERR_FORK_BUSY', message: /async hook/ });
    assert.deepEqual(log, ['prepare b', 'parent b']);
  },

  async 'forkSync refuses async hooks'() {
    atFork(triple('a'));
    for (const hooks of [
      { prepare: async () => {} },
      { parent: async () => {} },
      { child: async () => {} },
      { prepare: () => Promise.resolve() },
    ]) {
      const remove = atFork(hooks);
      assert.throws(() => forkSync(), { code: 'ERR_FORK_BUSY', message: /async/ });
      remove();
    }
    assert.deepEqual([log, childPids()], [[], []]);
  },

  async 'a fork inside a hook is refused, also after an await'() {
    const reentrant = { code: 'ERR_FORK_REENTRANT' };
    const hook = async () => {
      assert.throws(() => forkSync(), reentrant);
      await turn();
      await assert.rejects(fork(), reentrant);
      log.push('refused');
    };
    atFork({ prepare: hook, parent: hook, child: hook });
    assert.equal(await inChild(() => log.length), 2);
    assert.equal(log.length, 2);
  },

  async 'forks that are asked for together run one at a time, and only in the parent'() {
    atFork({ prepare: () => sleep(2).then(note('prepare')), parent: note('parent') });
    const results = await Promise.all(
      [1, 2, 3].map((n) => inChild(async () => (await sleep(30), [n, childPids()]))),
    );
    assert.deepEqual(results, [
      [1, []],
      [2, []],
      [3, []],
    ]);
    assert.deepEqual(log, ['prepare', 'parent', 'prepare', 'parent', 'prepare', 'parent']);
  },

  async 'the repairs come before any child hook'() {
    atFork({ child: () => log.push(process.pid, forkId()) });
    const [seen, actual] = await inChild(() => [log, [process.pid, forkId()]]);
    assert.deepEqual(seen, actual);
  },

  async 'a child hook that a Worker registered runs in that Worker'() {
    const worker = await startWorker(
      '() => calls',
      `let calls = 0; require(${JSON.stringify(entry)}).atFork({ child: () => calls++ })`,
    );
    assert.deepEqual(
      await inChild(async () => [await worker.ask(), await inChild(() => worker.ask())]),
      [1, 2],
    );
    assert.equal(await worker.ask(), 0);
    await worker.terminate();
  },

  async 'a Worker that is being terminated during its repairs does not end the child'() {
    const worker = await startWorker(
      '(state) => (posix.beginToStop(), Atomics.store(state, 0, 1), Atomics.wait(state, 1, 0))',
      'const posix = {}; process.dlopen({ exports: posix }, process.env.POSIX_HELPER)',
    );
    const state = new Int32Array(new SharedArrayBuffer(8));
    worker.postMessage(state);
    await until(() => Atomics.load(state, 0) === 1);
    // The pause is the Worker's chance to fail.
    assert.equal(await inChild(() => sleep(500, 'whole')), 'whole');
    await worker.terminate();
  },

  async 'a child can exit while a waiting Worker is in its hook'() {
    const hook = '() => { Atomics.store(state, 0, 2); for (;;); }';
    const worker = await startWorker(
      `(state) => (atFork({ child: ${hook} }), Atomics.store(state, 0, 1), Atomics.wait(state, 1, 0))`,
      `const { atFork } = require(${JSON.stringify(entry)})`,
    );
    const state = new Int32Array(new SharedArrayBuffer(8));
    worker.postMessage(state);
    await until(() => Atomics.load(state, 0) === 1);
    await inChild(() => until(() => Atomics.load(state, 0) === 2));
    await worker.terminate();
  },

  async "native libraries' pthread_atfork handlers do not run"() {
    posix.addLibcHandlers();
    assert.deepEqual([await inChild(() => posix.libcHandlerCalls()), posix.libcHandlerCalls()], [0, 0]);
  },

  async 'a fork and its hooks wait for a hold'() {
    atFork(triple('a'));
    const release = holdForks('migrating');
    assert.throws(() => forkSync(), { code: 'ERR_FORK_BUSY', message: /migrating/ });
    await assert.rejects(fork({ timeout: 10 }), { code: 'ERR_FORK_BUSY', message: /migrating/ });
    const seen = inChild(() => log);
    await sleep(20);
    log.push('released');
    release();
    assert.deepEqual(await seen, ['released', 'prepare a', 'child a']);
    assert.throws(() => holdForks(), { code: 'ERR_INVALID_ARG_TYPE', message: /"reason"/ });
  },

  async 'holds nest, and each is released once'() {
    const releases = [0, 1, 2, 3].map((depth) => holdForks(`depth ${depth}`));
    for (const release of releases) {
      assert.throws(() => forkSync(), { code: 'ERR_FORK_BUSY' });
      release();
      release[Symbol.dispose]();
    }
    assert.equal(await inSyncChild(() => 1), 1);
  },

  async "a Worker's hold lasts until it is released or the Worker ends"() {
    const setUp = `const { holdForks } = require(${JSON.stringify(entry)}); let release`;
    const worker = await startWorker(
      "(take) => void (take ? (release = holdForks('indexing')) : release())",
      setUp,
    );
    await worker.ask(true);
    await assertForkWaitsFor(/indexing/);
    await worker.ask(false);
    assert.equal(await inChild(() => 1), 1);
    await worker.ask(true);
    await worker.terminate();
    assert.equal(await inChild(() => 2), 2);
  },
});
