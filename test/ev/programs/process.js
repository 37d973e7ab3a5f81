// What needs a process to itself.
import assert from 'node:assert/strict';
import { closeSync, readdirSync, readFileSync, readSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setTimeout } from 'node:timers/promises';
import { getHeapSpaceStatistics } from 'node:v8';
import * as ev from 'forkall/ev';
import { evAddon } from '../../../dist/native/ev-addon.js';
import { scenarios } from '../../helpers/scenario.js';
import { duplicate, lowerLimit, socketPair } from './descriptors.js';
import { ignore, never, recorder } from './support.js';

const { defaultLoop, Loop, READ } = ev;
const HOUR = 3_600_000;
const wakeUps = () =>
  Number(/^voluntary_ctxt_switches:\s*(\d+)/m.exec(readFileSync('/proc/thread-self/status', 'utf8'))[1]);

scenarios({
  'require gives the same module, which lists the back ends'() {
    assert.equal(createRequire(import.meta.url)('forkall/ev').Loop, Loop);
    assert.deepEqual(ev.supportedBackends(), ['epoll', 'poll', 'select']);
    assert.deepEqual(ev.recommendedBackends(), ['epoll', 'poll', 'select']);
    assert.deepEqual(ev.embeddableBackends(), ['epoll']);
  },

  'LIBEV_FLAGS overrides the back end unless it is ignored'() {
    for (const [flags, backend] of [
      ['1', 'select'],
      ['3', 'poll'],
      ['0x4', 'epoll'],
      ['0', 'poll'],
      ['', 'poll'],
    ]) {
      process.env.LIBEV_FLAGS = flags;
      assert.equal(new Loop({ backend: 'poll' }).backend, backend);
    }
    for (const flags of ['8', 'epoll', '-1']) {
      process.env.LIBEV_FLAGS = flags;
      assert.throws(() => new Loop(), { code: 'ERR_EV_INVALID_FLAGS' });
      assert.equal(new Loop({ ignoreEnv: true }).backend, 'epoll');
    }
  },

  async 'referenced watchers keep the process going, others do not, and none needs a thread'() {
    const threads = readdirSync('/proc/self/task').length;
    const loop = defaultLoop();
    loop.timer(HOUR, 0, never).unref();
    loop.signal('SIGUSR2', never).unref();
    for (const kind of ['idle', 'prepare', 'check']) loop[kind](ignore).unref();
    new Loop().timer(HOUR, 0, never);
    await loop.once({ timeout: 20 });
    await loop.once({ timeout: 20 });
    assert.ok(readdirSync('/proc/self/task').length <= threads);
  },

  async 'a callback that throws is an uncaught exception, and the rest still run'() {
    const loop = defaultLoop();
    const { calls, note } = recorder();
    process.on('uncaughtException', (error) => calls.push(error.message));
    loop.prepare((prepare) => prepare.stop() && assert.fail('prepare'));
    loop.timer(0, 0, () => assert.fail('timer'), { priority: 1 });
    loop.timer(0, 0, note('spared'));
    await new Promise((resolve) => process.once('beforeExit', resolve));
    process.removeAllListeners('uncaughtException');
    assert.deepEqual(calls, ['prepare', 'timer', 'spared']);
  },

  async 'an idle loop stays asleep'() {
    for (const loop of [defaultLoop(), new Loop()]) {
      loop.io(socketPair()[0], READ, never).unref();
      loop.periodic({ at: Date.now() + HOUR }, never).unref();
      await setTimeout(1);
      const before = wakeUps();
      const done = loop.once({ timeout: 500 });
      if (loop !== defaultLoop()) loop.run();
      await done;
      assert.ok(wakeUps() - before < 20 && loop.iteration < 4, `${wakeUps() - before} wake-ups`);
    }
  },

  'an iteration allocates nothing'() {
    const young = () =>
      getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_used_size;
    for (const backend of ev.supportedBackends()) {
      const loop = new Loop({ backend });
      const [fd, peer] = socketPair();
      writeSync(peer, 'x');
      const timeout = loop.timer(HOUR, HOUR, never);
      let left = 0;
      loop.io(fd, READ, () => (timeout.again(), --left === 0 && loop.break()));
      // Code allocates its numbers until V8 has optimised it, on another thread, in its own time.
      let bytes = Infinity;
      for (let round = 0; round < 200 && !(bytes >= 0 && bytes < 5000); round++) {
        left = 5000;
        const before = young();
        loop.run();
        bytes = young() - before;
      }
      assert.ok(bytes >= 0 && bytes < 5000, `${bytes} bytes for 5,000 iterations on ${backend}`);
      assert.equal(readSync(fd, Buffer.alloc(2)), 1);
    }
  },

  'without a free descriptor, watchers are refused or poll, and the loop goes on'() {
    const loop = new Loop();
    const taken = [];
    lowerLimit(64);
    assert.throws(
      () => {
        for (;;) taken.push(duplicate(0, 0));
      },
      { code: 'EMFILE' },
    );
    const starts = [
      () => new Loop(),
      () => loop.async(never),
      () => loop.signal('SIGUSR2', never),
      () => loop.child(0, never),
      () => loop.periodic({ interval: 1 }, never),
    ];
    for (const start of starts) assert.throws(start, { code: 'EMFILE' }, `${start}`);
    loop.stat(process.execPath, 0, ignore).unref();
    assert.equal(loop.run(), false);
    for (const fd of taken) closeSync(fd);
    for (const start of starts) start();
    loop.verify();
  },

  async 'no call of the addon crashes it'() {
    const addon = evAddon();
    const own = ['epollOpen', 'wakeupOpen', 'signalsOpen', 'inotifyOpen', 'jumpAlarmOpen'].map((name) =>
      addon[name](),
    );
    const values = [
      undefined,
      null,
      -1,
      0,
      3,
      2 ** 31,
      NaN,
      'x',
      {},
      ignore,
      true,
      new Int32Array(0),
      new Float64Array(1),
      ...own,
    ];
    const names = Object.keys(addon).filter((name) => typeof addon[name] === 'function');
    let refusals = 0;
    // Closing comes last, so that the others meet live descriptors.
    for (const name of [
      ...names.filter((each) => each !== 'close' && !/^(?!driver).*Open$/.test(each)),
      'close',
    ]) {
      for (const a of values) {
        for (const b of values) {
          for (const c of [undefined, 0, 1, true, ignore]) {
            try {
              addon[name](a, b, c, 0, 0);
            } catch (error) {
              assert.equal(typeof error.code, 'string');
              refusals++;
            }
          }
        }
      }
    }
    assert.ok(refusals > 1000);
    await defaultLoop().once({ timeout: 1 });
  },
});
