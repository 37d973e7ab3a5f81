// Plays the scripts on stdin and prints the trace, as ../c/script_libev.c does. Scripts count in seconds.
import { readFileSync, readSync, writeSync } from 'node:fs';
import { Loop, READ } from 'forkall/ev';
import { evAddon } from '../../../dist/native/ev-addon.js';
import { socketPair } from './descriptors.js';
import { fakeClock } from './fake-clock.js';

const SECOND = 1000;
const clock = fakeClock();
const pairs = Array.from({ length: 4 }, socketPair);
const trace = [];

const addon = evAddon();
const { epollWait } = addon;
// The order of one batch is the kernel's choice.
addon.epollWait = () => {
  epollWait();
  const words = new Int32Array(addon.epollExchange);
  const events = Array.from({ length: words[2] }, (_, i) => [...words.subarray(3 * i + 3, 3 * i + 6)]);
  words.set(events.sort((a, b) => a[1] - b[1]).flat(), 3);
};

function drain(fd) {
  try {
    readSync(fd, Buffer.alloc(256));
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error;
  }
}

function play({ kinds, operations }) {
  Object.assign(clock, { monotonic: 1000 * SECOND, wall: 1_000_000 * SECOND });
  const loop = new Loop({ backend: process.argv[2], ignoreEnv: true });
  // A simulated poll takes its second whatever time-out the loop asks for.
  const { waiter } = loop.engine;
  const wait = waiter.wait.bind(waiter);
  waiter.wait = () => {
    clock.pass(SECOND);
    wait(0);
  };
  let lastIteration = 0;
  let muted = false;
  loop.prepare(() => loop.iteration >= lastIteration && loop.break('all')).unref();

  // Each is made at its first `set`, which the script follows with `start`.
  const watchers = [];
  const settingsOf = {
    io: (b, c) => [pairs[b][0], c],
    timer: (b, c) => [b * SECOND, c * SECOND],
    signal: (b) => [b],
    periodic: (b, c) => [
      c < 0
        ? { reschedule: (_, now) => now - c * SECOND }
        : { at: loop.now + b * SECOND, interval: c * SECOND },
    ],
  };
  const callbackOf = (id) => {
    let calls = 0;
    return (_, events) => {
      const { iteration, depth, now } = loop;
      trace.push(
        `${kinds[id]} ${id} events ${events} iteration ${iteration} depth ${depth} now ${now / SECOND}`,
      );
      if (!muted) performAll(id, calls++);
    };
  };
  const actions = {
    start: (a) => watchers[a].start(),
    stop: (a) => watchers[a].stop(),
    set(a, b, c) {
      const settings = settingsOf[kinds[a]]?.(b, c) ?? [];
      if (watchers[a]) watchers[a].set(...settings);
      else watchers[a] = loop[kinds[a]](...settings, callbackOf(a));
    },
    again: (a) => watchers[a].again(),
    priority(a, b) {
      watchers[a].stop().priority = b;
      watchers[a].start();
    },
    feed: (a, b) => watchers[a].feed(b),
    clear: (a) => trace.push(`cleared ${watchers[a].clearPending()}`),
    show(a) {
      const watcher = watchers[a];
      let line = `active ${+watcher.active} pending ${+watcher.pending}`;
      if (kinds[a] === 'timer') line += ` remaining ${watcher.remaining / SECOND}`;
      if (kinds[a] === 'periodic' && watcher.active) line += ` at ${watcher.at / SECOND}`;
      if (kinds[a] === 'async') line += ` sent ${+watcher.sent}`;
      trace.push(line);
    },
    send: (a) => watchers[a].send(),
    write: (a) => writeSync(pairs[a][1], 'x'),
    drain: (a) => drain(pairs[a][0]),
    feedFd: (a, b) => loop.feedFd(pairs[a][0], b),
    feedSignal: (a) => loop.feedSignal(a),
    raise: (a) => process.kill(process.pid, a),
    once(a, b, c) {
      const options = { fd: pairs[a][0], events: READ, timeout: b * SECOND };
      loop.once(options, (events) => trace.push(`once ${c} events ${events}`));
    },
    pass(a, b) {
      clock.pass(a * SECOND);
      clock.wall += b * SECOND;
      loop.updateNow();
    },
    hold: (a) => (a ? loop.ref() : loop.unref()),
    break: (a) => loop.break(a ? 'all' : 'one'),
    // Callbacks do nothing meanwhile: libev calls the fork watchers again after a break, and in a nested run.
    fork() {
      if (loop.depth > 0) return;
      muted = true;
      lastIteration = loop.iteration + 1;
      loop.afterFork();
      loop.run('nowait');
      muted = false;
    },
    run(a, b) {
      if (loop.depth === 0) lastIteration = loop.iteration + b;
      trace.push(`ran ${+loop.run(['default', 'once', 'nowait'][a])}`);
    },
  };

  function performAll(owner, turn) {
    for (const operation of operations) {
      if (operation.owner !== owner || operation.turn !== turn) continue;
      actions[operation.name](...operation.numbers);
      loop.verify();
    }
  }

  performAll(-1, 0);
  loop.destroy();
  trace.push('end');
}

for (const script of JSON.parse(readFileSync(0, 'utf8'))) play(script);
console.log(trace.join('\n'));
