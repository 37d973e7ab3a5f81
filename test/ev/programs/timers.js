import assert from 'node:assert/strict';
import { closeSync, readFileSync, readdirSync, readlinkSync, writeSync } from 'node:fs';
import { PERIODIC, TIMER, WRITE } from 'forkall/ev';
import { evAddon } from '../../../dist/native/ev-addon.js';
import { socketPair } from './descriptors.js';
import { fakeClock } from './fake-clock.js';
import { ignore, never, onEachBackend, readText, recorder } from './support.js';

const HOUR = 3_600_000;

function neverEarly(loop, count) {
  let fired = 0;
  let latest = loop.now;
  const observe = (watcher) => {
    assert.ok(loop.now >= latest, 'loop time ran backwards');
    assert.equal(watcher.loop, loop);
    latest = loop.now;
    if (fired++ % 100 === 0) loop.verify();
  };
  for (let i = 0; i < count; i++) {
    const delay = (i * 37) % 40;
    const earliest = performance.now() + delay;
    loop.timer(delay, 0, (timer, events) => {
      assert.equal(events, TIMER);
      assert.ok(performance.now() >= earliest + (timer.data ? 1 : 0));
      observe(timer);
      if (!timer.data) timer.set(1, 0).start().data = 'again';
    });
    const at = loop.now + delay;
    loop.periodic({ at }, (periodic, events) => {
      assert.equal(events, PERIODIC);
      assert.ok(loop.now >= (periodic.data ?? at));
      observe(periodic);
      if (!periodic.data) periodic.set({ at: (periodic.data = loop.now + 1) }).start();
    });
  }
  assert.equal(loop.run(), false);
  assert.equal(fired, 4 * count);
}

function onceInOrder(loop) {
  const calls = [];
  // From a callback, so that all count from the same moment.
  loop.once({ timeout: 0 }, () => {
    for (const timeout of [30, 10, 20]) loop.once({ timeout }, (events) => calls.push([timeout, events]));
    loop.once({ fd: socketPair()[0], events: WRITE, timeout: HOUR }, (events) => calls.push(['fd', events]));
    loop.run('nowait');
    assert.ok(calls.some(([name]) => name === 'fd'));
  });
  loop.run();
  assert.deepEqual(
    calls.filter(([name]) => name === 'fd'),
    [['fd', WRITE]],
  );
  assert.deepEqual(
    calls.filter(([name]) => name !== 'fd'),
    [
      [10, TIMER],
      [20, TIMER],
      [30, TIMER],
    ],
  );
}

function step(loop, clock, time) {
  clock.pass(time);
  loop.run('nowait');
}

onEachBackend({
  '1,000 timers and periodics never fire early, and re-arm from their callbacks'(_, { driven }) {
    neverEarly(driven(), 1000);
  },

  'so do 125 on another loop, which the default loop does not run'(loop, { driven }) {
    const timer = loop.timer(0, 0, never);
    assert.equal(driven().run(), false);
    assert.equal(timer.stop().loop, loop);
    neverEarly(loop, 125);
  },

  'a negative first delay is already due, the most overdue first'(loop, { t }) {
    const clock = fakeClock(t);
    const { calls, note } = recorder();
    loop.timer(-1, 0, note('late'));
    loop.timer(HOUR, 0, note('later')).set(-HOUR, 10);
    assert.equal(loop.timer(-5, 0, never).stop().remaining, 0);
    loop.run('nowait');
    assert.deepEqual(calls, ['later', 'late']);
    clock.pass(1);
    for (let i = 0; i < 5; i++) loop.run('nowait');
    assert.deepEqual(calls, ['later', 'late', 'later'], 'the repeats of the past hour are not made up for');
  },

  'one-shot waits time out in order and report what happened'(loop, { driven }) {
    onceInOrder(loop);
    onceInOrder(driven());
  },

  'a one-shot wait for a writable socket comes before one that times out'(loop, { t }) {
    const clock = fakeClock(t);
    const { calls, note } = recorder();
    loop.once({ timeout: 1 }, note('time-out'));
    loop.once({ fd: socketPair()[0], events: WRITE, timeout: 5 }, note('writable'));
    step(loop, clock, 0);
    step(loop, clock, 10);
    assert.deepEqual(calls, ['writable', 'time-out']);
  },

  'a one-shot wait reports both events in one call when both happen'(loop, { t }) {
    const clock = fakeClock(t);
    const calls = [];
    loop.once({ fd: socketPair()[0], events: WRITE, timeout: 5 }, (events) => calls.push(events));
    step(loop, clock, 10);
    assert.deepEqual([calls, loop.run()], [[TIMER | WRITE], false]);
  },

  'the nearest timer fires first, whatever the order of creation'(loop, { t }) {
    const clock = fakeClock(t);
    for (const delays of [
      [1, 2],
      [2, 1],
      [1, 2, 3],
      [1, 3, 2],
      [2, 1, 3],
      [2, 3, 1],
      [3, 1, 2],
      [3, 2, 1],
    ]) {
      const { calls, note } = recorder();
      for (const delay of delays) loop.timer(delay, 0, note(delay));
      step(loop, clock, 10);
      assert.deepEqual(calls, delays.toSorted());
    }
  },

  'a repeating timer advances from its deadline, but never to before now'(loop, { t }) {
    const clock = fakeClock(t);
    let fired = 0;
    const timer = loop.timer(100, 100, () => fired++);
    step(loop, clock, 130);
    assert.deepEqual([fired, timer.remaining], [1, 70]);
    step(loop, clock, 1000);
    assert.deepEqual([fired, timer.remaining], [2, 0]);
    step(loop, clock, 1);
    assert.deepEqual([fired, timer.remaining], [3, 99]);
  },

  'again restarts, starts or stops a timer, and stop keeps the time remaining'(loop, { t }) {
    const clock = fakeClock(t);
    const timer = loop.timer(100, 500, never);
    step(loop, clock, 40);
    timer.stop();
    step(loop, clock, 1000);
    assert.equal(timer.start().remaining, 60);
    timer.feed(TIMER);
    assert.deepEqual([timer.again().remaining, timer.pending], [500, false]);
    assert.equal(timer.stop().again(70).remaining, 70);
    assert.equal(timer.again(0).active, false);
    assert.equal(timer.set(Infinity).start().remaining, Infinity);
  },

  'loop time stands still in a callback until updateNow, and never outside'(loop, { t }) {
    const clock = fakeClock(t);
    const began = loop.now;
    const seen = [];
    clock.pass(500);
    assert.equal(loop.timer(100, 0, never).stop().remaining, 100);
    loop.check(() => {
      seen.push(loop.now - began);
      clock.pass(7);
      seen.push(loop.now - began);
      loop.updateNow();
      seen.push(loop.now - began);
    });
    loop.run('nowait');
    assert.deepEqual(seen, [500, 500, 507]);
  },

  'a repeating periodic fires on multiples of its interval'(loop) {
    const times = [];
    const periodic = loop.periodic({ at: 3, interval: 10 }, () => {
      assert.ok(loop.now >= times.at(-1));
      if (times.push(periodic.at) === 5) periodic.stop();
    });
    times.push(periodic.at);
    loop.run();
    assert.deepEqual(
      times.map((time) => time % 10),
      [3, 3, 3, 3, 3],
    );
    assert.equal(new Set(times).size, 5);
  },

  'periodics follow the wall clock across jumps, and timers ignore it'(loop, { t }) {
    const clock = fakeClock(t);
    clock.wall = 1000 * HOUR + 5;
    const { calls, note } = recorder();
    const timer = loop.timer(HOUR, 0, never);
    loop.periodic({ at: new Date(1003 * HOUR) }, note('absolute'));
    const hourly = loop.periodic({ interval: HOUR }, note('hourly'));
    const custom = loop.periodic({ reschedule: (_, now) => now + 2 * HOUR }, note('custom'));
    clock.wall -= 10 * HOUR;
    step(loop, clock, 0);
    assert.deepEqual([calls, hourly.at, custom.at], [[], 991 * HOUR, 992 * HOUR + 5]);
    clock.wall += 20 * HOUR;
    step(loop, clock, 0);
    assert.deepEqual([calls, hourly.at, custom.at], [['absolute'], 1011 * HOUR, 1012 * HOUR + 5]);
    assert.equal(timer.remaining, HOUR);
    timer.stop();
    step(loop, clock, 2 * HOUR + 1);
    assert.deepEqual(calls, ['absolute', 'hourly', 'custom']);
  },

  'a change of less than a second is not a jump'(loop, { t }) {
    const clock = fakeClock(t);
    let asked = 0;
    loop.periodic({ reschedule: (_, now) => (asked++, now + HOUR) }, never);
    clock.wall += 999;
    step(loop, clock, 0);
    assert.equal(asked, 1);
    clock.wall += 1000;
    step(loop, clock, 0);
    assert.equal(asked, 2);
  },

  'the kernel is asked to report a jump'(loop) {
    loop.periodic({ interval: HOUR }, ignore);
    const isTimer = (fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`).includes('timerfd');
      } catch {
        return false;
      }
    };
    const [fd] = readdirSync('/proc/self/fd').filter(isTimer);
    // CLOCK_REALTIME, with TFD_TIMER_ABSTIME and TFD_TIMER_CANCEL_ON_SET.
    assert.match(readFileSync(`/proc/self/fdinfo/${fd}`, 'utf8'), /clockid: 0\n[^]*settime flags: 03\n/);
  },

  async 'that report wakes a loop that waits'(_, { t, driven }) {
    const clock = fakeClock(t);
    const [alarm, kernel] = socketPair();
    const addon = evAddon();
    const { close } = addon;
    let reported = false;
    t.mock.method(addon, 'jumpAlarmOpen', () => alarm);
    t.mock.method(addon, 'jumpAlarmArm', () => reported && readText(alarm));
    t.mock.method(addon, 'close', (fd) => (fd === alarm ? closeSync(fd) : close(fd)));
    const loop = driven();
    const fired = new Promise((resolve) => loop.periodic({ at: clock.wall + HOUR }, resolve));
    await new Promise((resolve) => setTimeout(resolve, 1));
    clock.wall += 2 * HOUR;
    reported = writeSync(kernel, 'x') === 1;
    await fired;
    loop.destroy();
  },

  'a reschedule function that fails stops its watcher and spares the others'(loop, { t }) {
    const clock = fakeClock(t);
    assert.throws(() => loop.periodic({ reschedule: (_, now) => now - 1 }, never), {
      code: 'ERR_OUT_OF_RANGE',
    });
    const faults = {
      ERR_OUT_OF_RANGE: () => NaN,
      ERR_INVALID_ARG_TYPE: () => 'soon',
      ERR_EV_REENTRANT: () => loop.run(),
    };
    for (const [code, fault] of Object.entries(faults)) {
      const { calls, note } = recorder();
      const periodic = loop.periodic({ reschedule: (w, now) => (w.active ? fault() : now + 1) }, never);
      loop.timer(1, 0, note('timer'));
      assert.throws(() => step(loop, clock, 5), { code });
      assert.deepEqual([periodic.active, loop.run(), calls], [false, false, ['timer']]);
    }
  },

  'a timer that was never started, or is unreferenced, does not hold the loop'(loop) {
    loop.timer(HOUR, 0, never, { signal: AbortSignal.abort() });
    assert.equal(loop.run(), false);
    const timer = loop.timer(HOUR, HOUR, never).unref();
    for (const change of [ignore, () => timer.again(), () => timer.stop(), () => timer.start()]) {
      change();
      assert.equal(loop.run(), false);
    }
  },

  'an overdue unreferenced timer fires in the one iteration, and ref makes the loop wait'(loop) {
    const { calls, note } = recorder();
    const timer = loop.timer(0, 0, note('timer')).unref();
    loop.run();
    assert.deepEqual([calls.length, loop.iteration], [1, 1]);
    timer.set(20).start().ref().ref();
    loop.run();
    assert.equal(calls.length, 2);
  },

  'timeoutCollectInterval lengthens the wait for a timer'(loop, { t }) {
    fakeClock(t);
    const wait = t.mock.method(loop.engine.waiter, 'wait', ignore);
    loop.timer(20, 0, never);
    loop.run('once');
    loop.timeoutCollectInterval = 60;
    loop.run('once');
    assert.deepEqual(
      wait.mock.calls.map((call) => call.arguments[0]),
      [20, 60],
    );
  },

  'ioCollectInterval spaces out the polls'(loop) {
    loop.ioCollectInterval = 15;
    let polls = 0;
    loop.io(socketPair()[0], WRITE, (watcher) => ++polls === 4 && watcher.stop());
    const began = performance.now();
    loop.run();
    assert.ok(performance.now() - began >= 44);
  },

  're-arming a timer moves a number of others that is logarithmic'(loop) {
    const count = 4 ** 7;
    const timers = Array.from({ length: count }, (_, i) => loop.timer(HOUR + 1000 * i, 0, never));
    for (const [timer, delay] of [
      [timers[0], 100 * HOUR],
      [timers[count - 1], 1000],
    ]) {
      const slots = timers.map(({ slot }) => slot);
      timer.again(delay);
      const moved = timers.filter(({ slot }, i) => slot !== slots[i]).length;
      assert.ok(moved > 1 && moved <= 8, `${moved} moved`);
    }
    loop.verify();
  },
});
