import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import { writeSync } from 'node:fs';
import { CHECK, CUSTOM, EMBED, ERROR, IDLE, PREPARE, READ, TIMER } from 'forkall/ev';
import { socketPair } from './descriptors.js';
import { fakeClock } from './fake-clock.js';
import {
  ignore,
  never,
  onEachBackend,
  openDescriptors,
  readableSocket,
  readText,
  recorder,
} from './support.js';

const HOUR = 3_600_000;

onEachBackend({
  'stopping a watcher cancels a fed event; clearing one leaves it active'(loop) {
    const fed = loop.idle(never);
    fed.feed(CUSTOM);
    assert.deepEqual([fed.pending, loop.pendingCount, fed.stop().pending], [true, 1, false]);
    const calls = [];
    const timer = loop.timer(1, 0, (_, events) => calls.push(events));
    timer.feed(CUSTOM);
    assert.deepEqual([timer.clearPending(), timer.clearPending(), timer.active], [CUSTOM, 0, true]);
    loop.run();
    assert.deepEqual(calls, [TIMER]);
  },

  'fed events merge, reach stopped watchers, and run on entry'(loop) {
    const calls = [];
    const watcher = loop.idle((_, events) => calls.push([events, loop.iteration])).stop();
    watcher.feed(CUSTOM);
    watcher.feed(ERROR);
    loop.run();
    assert.deepEqual(calls, [[CUSTOM | ERROR, 0]]);
  },

  'one iteration: pending, fork, prepare, then check, periodic, timer and io'(loop) {
    const calls = [];
    const note = (name) => () => calls.push(`${name} ${loop.iteration}`);
    loop.io(readableSocket(), READ, note('io'));
    loop.check(note('check'));
    loop.timer(0, 0, note('timer'));
    loop.periodic({ at: 0 }, note('periodic'));
    loop.prepare(note('prepare'));
    loop.fork(note('fork'));
    loop.async(note('async')).send();
    loop.idle(note('pending')).stop().feed(CUSTOM);
    loop.idle(never);
    loop.afterFork();
    assert.equal(loop.run('once'), true);
    assert.deepEqual(calls, [
      'pending 0',
      'fork 0',
      'prepare 0',
      'async 1',
      'check 1',
      'periodic 1',
      'timer 1',
      'io 1',
    ]);
  },

  'fork watchers run before the kernel state is rebuilt, and changes reach it after the prepare watchers'(
    loop,
    { t },
  ) {
    const { calls, note } = recorder();
    const { backend } = loop.engine.descriptors;
    for (const name of ['reset', 'watch', 'wait']) t.mock.method(backend, name, () => calls.push(name));
    loop.fork(note('fork'));
    loop.prepare(() => (calls.push('prepare'), loop.io(readableSocket(), READ, ignore)));
    loop.afterFork();
    loop.run('nowait');
    assert.deepEqual(calls, ['fork', 'prepare', 'reset', 'watch', 'wait']);
  },

  'idle, prepare and check watchers get their own events, once an iteration'(loop) {
    const calls = [];
    for (const kind of ['idle', 'prepare', 'check']) loop[kind]((_, events) => calls.push(events));
    loop.run('once');
    loop.run('once');
    assert.deepEqual(calls, [PREPARE, CHECK, IDLE, PREPARE, CHECK, IDLE]);
  },

  'timers fire by priority, after an idle watcher above them; check watchers do not outrank'(loop, { t }) {
    const clock = fakeClock(t);
    const { calls, note } = recorder();
    for (const priority of [-1, 1, -2, 0]) loop.timer(1, 0, note(priority), { priority });
    loop.idle(note('idle'), { priority: 2 });
    loop.check(note('check'));
    clock.pass(2);
    loop.run('once');
    assert.deepEqual(calls, ['idle', 1, 'check', 0, -1, -2]);
  },

  'idle watchers run one priority an iteration, and a priority out of range is clamped'(loop) {
    const calls = [];
    for (const priority of [0, -100, 1, 100, -1, 1]) {
      loop.idle((idle) => calls.push([idle.stop().priority, loop.iteration])).priority = priority;
    }
    loop.run();
    assert.deepEqual(calls, [
      [2, 1],
      [1, 2],
      [1, 2],
      [0, 3],
      [-1, 4],
      [-2, 5],
    ]);
  },

  'a pending watcher keeps its event through a change of priority'(loop) {
    const { calls, note } = recorder();
    const [first, second] = ['first', 'second'].map((name) => loop.idle(note(name)).stop());
    first.feed(CUSTOM);
    second.feed(CUSTOM);
    first.priority = 1;
    loop.verify();
    loop.run();
    assert.deepEqual(calls, ['first', 'second']);
  },

  'a break in a prepare watcher leaves before the poll; one made before run is forgotten'(loop) {
    const prepare = loop.prepare(() => loop.break());
    assert.deepEqual([loop.run(), loop.iteration], [true, 0]);
    prepare.stop();
    loop.break('all');
    loop.timer(1, 0, ignore);
    assert.equal(loop.run(), false);
  },

  'break leaves one nested run or all, after the pending callbacks'(loop) {
    for (const [how, expected] of Object.entries({
      one: ['late', 'inner', 'more', 'outer'],
      all: ['late', 'inner', 'outer'],
    })) {
      const { calls, note } = recorder();
      const holder = loop.timer(HOUR, 0, never);
      loop.timer(0, 0, () => {
        loop.timer(0, 0, () => {
          assert.equal(loop.depth, 2);
          loop.break(how);
          loop.idle(note('late')).stop().feed(CUSTOM);
        });
        loop.run();
        calls.push('inner');
        if (how === 'all') holder.data = loop.idle(never);
        else loop.timer(0, 0, () => (calls.push('more'), loop.break()));
      });
      assert.equal(loop.run(), true);
      calls.push('outer');
      holder.stop().data?.stop();
      assert.deepEqual([calls, loop.depth], [expected, 0]);
    }
  },

  'the loop does not wait with nowait, an idle watcher, or nothing that holds it'(loop) {
    loop.timer(HOUR, 0, never);
    assert.equal(loop.run('nowait'), true);
    const idle = loop.idle(ignore);
    assert.equal(loop.run('once'), true);
    idle.stop();
    loop.unref();
    assert.equal(loop.run(), false);
    loop.ref();
    assert.deepEqual([loop.run('nowait'), loop.iteration], [true, 4]);
  },

  'a callback that throws loses no pending event'(loop) {
    const { calls, note } = recorder();
    loop.timer(0, 0, note('after'));
    loop.timer(0, 0, () => assert.fail('thrown'), { priority: 1 });
    assert.throws(() => loop.run(), /thrown/);
    assert.deepEqual([calls, loop.depth, loop.pendingCount], [[], 0, 1]);
    loop.verify();
    assert.deepEqual([loop.run(), calls], [false, ['after']]);
  },

  'the self-check notices damage'(loop) {
    loop.timer(5, 0, never).deadline = -1;
    assert.throws(() => loop.verify(), { code: 'ERR_EV_CORRUPT' });
  },

  'an AbortSignal and dispose stop a watcher'(loop) {
    const controller = new AbortController();
    const { signal } = controller;
    loop.idle(never, { signal })[Symbol.dispose]();
    assert.equal(getEventListeners(signal, 'abort').length, 0);
    const timer = loop.timer(0, 0, never, { signal });
    loop.once({ timeout: 0, signal }, never);
    loop.once({ timeout: 0 }, never)[Symbol.dispose]();
    loop.check((check) => (check.stop(), controller.abort()));
    assert.deepEqual([loop.run(), timer.start().active], [false, false]);
  },

  'destroying a loop from a callback stops everything and closes its descriptors'(_, { newLoop, folder }) {
    const [fd, path] = [readableSocket(), folder()];
    const before = openDescriptors();
    const loop = newLoop();
    const inner = newLoop({ backend: 'epoll' });
    const watchers = [
      loop.io(fd, READ, never),
      loop.timer(0, 1, never),
      loop.periodic({ interval: 1 }, never),
      loop.signal('SIGUSR2', never),
      loop.child(0, never),
      loop.stat(path, 0, never),
      loop.async(never),
      loop.embed(inner),
      loop.check(() => loop.destroy(), { priority: 2 }),
    ];
    assert.equal(loop.run(), false);
    inner.destroy();
    assert.deepEqual(
      watchers.filter((watcher) => watcher.active || watcher.pending),
      [],
    );
    assert.equal(openDescriptors(), before);
    const uses = [
      () => loop.run(),
      () => loop.idle(never),
      () => watchers[1].start(),
      () => watchers[1].again(),
    ];
    for (const use of [
      ...uses,
      () => watchers[0].feed(READ),
      () => loop.break(),
      () => loop.feedFd(fd, READ),
    ]) {
      assert.throws(use, { code: 'ERR_EV_LOOP_DESTROYED' });
    }
    watchers[0].stop();
    loop.destroy();
  },

  'an embedded loop runs for its descriptors and its timers'(loop, { newLoop }) {
    const inner = newLoop({ backend: 'epoll' });
    const innermost = newLoop({ backend: 'epoll' });
    const embed = loop.embed(inner);
    inner.embed(innermost);
    const [fd, peer] = socketPair();
    const calls = [];
    inner.timer(5, 0, () => writeSync(peer, 'hello'));
    innermost.io(fd, READ, () => (calls.push(readText(fd)), embed.stop()));
    assert.deepEqual([loop.run(), calls], [false, ['hello']]);
  },

  'an embed watcher with a callback leaves the sweep to it'(loop, { newLoop }) {
    const inner = newLoop({ backend: 'epoll' });
    const calls = [];
    const embed = loop.embed(inner, (_, events) => calls.push(events));
    loop.run('nowait');
    inner.io(readableSocket(), READ, ({ fd }) => calls.push(readText(fd)));
    loop.run('once');
    assert.deepEqual(calls, [EMBED]);
    embed.sweep();
    loop.run('nowait');
    inner.destroy();
    assert.deepEqual([loop.run(), calls], [false, [EMBED, 'x', ERROR]]);
  },

  'embed refuses poll, select and cycles'(loop, { newLoop }) {
    const code = 'ERR_EV_NOT_EMBEDDABLE';
    for (const backend of ['poll', 'select']) assert.throws(() => loop.embed(newLoop({ backend })), { code });
    const [a, b] = [newLoop({ backend: 'epoll' }), newLoop({ backend: 'epoll' })];
    a.embed(b);
    assert.throws(() => b.embed(a), { code });
    assert.throws(() => a.embed(a), { code });
  },

  'bad arguments give errors with codes, and start nothing'(loop) {
    const cases = {
      ERR_OUT_OF_RANGE: [
        () => loop.timer(NaN, 0, never),
        () => loop.timer(-Infinity, 0, never),
        () => loop.timer(0, -1, never),
        () => loop.periodic({ at: new Date(NaN) }, never),
        () => loop.periodic({ interval: -1 }, never),
        () => loop.periodic({ interval: Infinity }, never),
        () => loop.stat('/', NaN, never),
        () => loop.io(-1, READ, never),
        () => loop.io(0.5, READ, never),
        () => loop.io(0, TIMER, never),
        () => loop.child(-1, never),
        () => loop.once({ timeout: -1 }, never),
        () => loop.idle(never, { priority: NaN }),
        () => (loop.ioCollectInterval = -1),
      ],
      ERR_INVALID_ARG_TYPE: [
        () => loop.timer('1', 0, never),
        () => loop.timer(1, never),
        () => loop.periodic(5, never),
        () => loop.stat(5, 0, never),
        () => loop.signal(null, never),
        () => loop.embed({}),
        () => loop.idle(never, { signal: 'SIGINT' }),
        () => new loop.constructor({ forkCheck: 1 }),
      ],
      ERR_INVALID_ARG_VALUE: [
        () => loop.periodic({}, never),
        () => loop.periodic({ every: 5 }, never),
        () => loop.stat('a\0b', 0, never),
        () => loop.signal('SIGKILL', never),
        () => loop.once({}, never),
        () => loop.run('forever'),
        () => loop.break(2),
        () => new loop.constructor({ backend: 'kqueue' }),
      ],
      ERR_UNKNOWN_SIGNAL: ['SIGNOPE', 'toString', 0, 33, 65, 1.5].map(
        (name) => () => loop.signal(name, never),
      ),
      ERR_EV_UNKNOWN_CHILD: [() => loop.child(process.pid, never)],
    };
    for (const [code, calls] of Object.entries(cases))
      for (const call of calls) assert.throws(call, { code }, `${call}`);
    assert.equal(loop.run(), false);
  },
});
