// Each scenario leaves an addon with callbacks that are due, and lets the environment end.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { constants } from 'node:os';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { fork, holdForks } from 'forkall';
import { defaultLoop, READ, sendAsync } from 'forkall/ev';
import { Rcu } from 'forkall/rcu';
import { isolateAddon } from '../../../dist/native/isolate-addon.js';
import { memoryAddon } from '../../../dist/native/memory-addon.js';
import { serveAddon } from '../../../dist/native/serve-addon.js';
import { scenarios } from '../../helpers/scenario.js';

const ignore = () => {};
const openDescriptors = () => readdirSync('/proc/self/fd').length;

function readableChannel() {
  const [near, far] = serveAddon().openChannel();
  serveAddon().send(far, 'unread', -1, false);
  return near;
}

function watchChannel(onReadable) {
  const fd = readableChannel();
  serveAddon().watch(fd, onReadable);
  serveAddon().setReferenced(fd, false);
}

/** Watchers that fire in every turn of the loop, none of which keeps the thread alive. Returns the async one. */
function startWatchers(fd, onReadable) {
  const loop = defaultLoop();
  const wakeup = loop.async(ignore);
  const watchers = [
    wakeup,
    loop.io(fd, READ, onReadable),
    loop.idle(ignore),
    loop.prepare(ignore),
    loop.check(ignore),
    loop.timer(0, 1, ignore),
    loop.signal('SIGWINCH', ignore),
    loop.stat(process.execPath, 0, ignore),
  ];
  for (const watcher of watchers) watcher.unref();
  return wakeup;
}

function enterSection(rcu) {
  // Node itself reads a freed napi_env if it collects a wrapped object while it cleans up.
  globalThis.reachable = rcu;
  rcu.register();
  rcu.readLock();
}

function raiseAtExit(signal) {
  process.env.RAISE_AT_EXIT = String(signal);
  process.dlopen({ exports: {} }, process.env.RAISE_AT_EXIT_HELPER);
}

/** Resolves at the first call of the callback that `start` is given, and keeps the thread alive until then. */
async function firstCall(start) {
  const timer = setInterval(ignore, 1000);
  await new Promise(start);
  clearInterval(timer);
}

/** How a Worker ends, from within a watcher's callback, and its exit code. */
const ENDINGS = {
  'runs out of work': { code: 0, end: ignore },
  'calls process.exit()': { code: 7, end: () => process.exit(7) },
  throws: { code: 1, end: () => assert.fail('on purpose') },
  'is terminated in its event loop': { code: 1, end: () => parentPort.on('message', ignore) },
  'is terminated in a callback': {
    code: 1,
    end() {
      for (;;);
    },
  },
};

async function runWorker({ ending, fd, domain }) {
  holdForks('a test');
  enterSection(Rcu.attach(domain));
  assert.equal(memoryAddon().governCollector(0.1, 30, true), false);
  serveAddon();
  let calls = 0;
  await firstCall((resolve) => {
    const wakeup = startWatchers(fd, () => {
      if (calls++ > 0) return;
      parentPort.postMessage(wakeup.handle);
      resolve();
      ENDINGS[ending].end();
    });
  });
}

const workerScenario = (ending) => async () => {
  const rcu = new Rcu({ flavor: 'signal' });
  const data = { ending, fd: readableChannel(), domain: rcu.handle };
  let onReadable = ignore;
  watchChannel(() => onReadable());
  const counts = [];
  for (let round = 0; round < 3; round++) {
    const worker = new Worker(new URL(import.meta.url), { workerData: data });
    worker.on('error', (error) => assert.equal(error.message, 'on purpose'));
    const exited = new Promise((resolve) => worker.on('exit', resolve));
    // Not events.once, which an error that overtakes the message would reject.
    const wakeup = await new Promise((resolve) => worker.on('message', resolve));
    const gracePeriod = rcu.synchronize();
    if (ending.includes('terminated')) worker.terminate();
    assert.equal(await exited, ENDINGS[ending].code);
    await gracePeriod;
    sendAsync(wakeup);
    process.kill(process.pid, 'SIGWINCH');
    counts.push(openDescriptors());
  }
  assert.equal(counts[2], counts[1]);
  // Nothing of the Worker's is in the way, and it took nothing of this thread's with it.
  defaultLoop().signal('SIGWINCH', ignore).stop();
  assert.equal(memoryAddon().governCollector(0.1, 30, true), true);
  await firstCall((resolve) => (onReadable = resolve));
  const child = await fork();
  if (!child) process.exit(0);
  assert.equal((await child.exited).code, 0);
};

const MAIN_THREAD = {
  'a watched channel has a message': () => firstCall(watchChannel),

  'a stack is requested'() {
    // The second listener replaces the first.
    serveAddon().onStackRequest(ignore);
    serveAddon().onStackRequest(ignore);
    raiseAtExit(serveAddon().stackSignal);
  },

  async 'watchers are due'() {
    await firstCall((resolve) => startWatchers(readableChannel(), resolve));
    raiseAtExit(constants.signals.SIGWINCH);
  },

  'a reader is in a section, and is signalled'() {
    enterSection(new Rcu({ flavor: 'signal', signal: 'SIGUSR2' }));
    raiseAtExit(constants.signals.SIGUSR2);
  },

  'the collector is governed, and a collection is under way'() {
    assert.equal(memoryAddon().governCollector(0.1, 30, true), true);
    process.on('exit', memoryAddon().beginCollection);
  },

  'the thread pool has results'() {
    process.on('exit', () => assert.equal(isolateAddon().drainPool(1, 60_000), 1));
  },
};

if (isMainThread) {
  scenarios({
    ...Object.fromEntries(
      Object.entries(MAIN_THREAD).flatMap(([state, start]) => [
        [`the process ends while ${state}`, start],
        [
          `process.exit() is called while ${state}`,
          () => (process.once('beforeExit', () => process.exit()), start()),
        ],
      ]),
    ),
    ...Object.fromEntries(
      Object.keys(ENDINGS).map((ending) => [
        `a Worker that uses the addons ${ending}`,
        workerScenario(ending),
      ]),
    ),
  });
} else {
  await runWorker(workerData);
}
