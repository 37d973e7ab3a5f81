// When the snapshot is taken, and that a task can do anything from wherever it is called.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { pbkdf2 } from 'node:crypto';
import { once } from 'node:events';
import { open, readFile } from 'node:fs/promises';
import fs from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { gzip } from 'node:zlib';
import { atFork, holdForks, isolate } from 'forkall';
import { scenarios } from '../../helpers/scenario.js';
import { sharedLog } from './log.js';

const here = new URL(import.meta.url);
const EMPTY_WASM = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);

async function listen(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  return server.address().port;
}

/** Needs every part of the event loop, and returns the order of three callbacks. */
async function exercise() {
  await sleep(5);
  await sleep(5);
  await nextTurn();
  await readFile(here);
  await WebAssembly.compile(EMPTY_WASM);
  await import('node:querystring');
  await promisify(execFile)('true');
  return new Promise((resolve) => {
    fs.stat(here, () => {
      const order = [];
      setImmediate(() => resolve([...order, 'immediate']));
      queueMicrotask(() => order.push('microtask'));
      process.nextTick(() => order.push('tick'));
    });
  });
}

// Each calls back three times in one batch, so that the middle call has work both before and after it.
const thrice = (schedule) => (callback) => [0, 1, 2].forEach((index) => schedule(() => callback(index)));
const PLACES = {
  'a timer': thrice((callback) => setTimeout(callback, 5)),
  'an immediate': thrice(setImmediate),
  'a next tick': thrice(process.nextTick),
  'a promise job': thrice((job) => Promise.resolve().then(job)),
  'a file callback': thrice((callback) => fs.stat(here, callback)),
  'a promise job after a file': thrice((job) => fs.promises.stat(here).then(job)),
  'a signal listener': (callback) => {
    let index = 0;
    const alive = setInterval(() => index === 3 && clearInterval(alive), 1);
    process.on('SIGUSR2', () => callback(index++));
    for (let count = 0; count < 3; count++) process.kill(process.pid, 'SIGUSR2');
  },
  'an HTTP handler': async (callback) => {
    let index = 0;
    const port = await listen((_, response) => (callback(index++), response.end()));
    connect(port, '127.0.0.1').end('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(3)).resume();
  },
};

function callFrom(place) {
  const log = sharedLog();
  const state = { value: 'at the call' };
  return new Promise((resolve) => {
    place((index) => {
      log.parentOnly(`callback ${index}`)();
      if (index !== 1) return;
      process.nextTick(log.parentOnly('tick'));
      queueMicrotask(log.parentOnly('microtask'));
      fs.stat(here, log.parentOnly('file'));
      const rejected = Promise.reject(new Error("the parent's"));
      const tasks = [() => state.value, () => exercise().then((order) => [state.value, ...order])];
      const results = tasks.map((task) => isolate(task));
      results.push(isolate(() => sleep(1).then(() => new Promise(() => {}))).catch((error) => error.code));
      rejected.catch(() => {});
      log.parentOnly('the rest of the caller')();
      state.value = 'later';
      resolve(Promise.all(results));
    });
  }).then((results) => {
    assert.deepEqual(results, [
      'at the call',
      ['at the call', 'tick', 'microtask', 'immediate'],
      'ERR_ISOLATE_DIED',
    ]);
    assert.deepEqual(log.lines(), []);
  });
}

/** Keeps requests in the thread pool without a gap, and checks that no child repeats or continues one. */
async function isolateWhileBusy() {
  const log = sharedLog();
  const path = join(log.folder, 'journal');
  const journal = await open(path, 'a');
  let written = 0;
  let busy = true;
  const repeat = async (step) => {
    while (busy) await step().then(log.parentOnly('a callback'));
  };
  const steps = [
    () => journal.write(`${written++}\n`),
    () => readFile(here),
    () => promisify(gzip)('text'),
    () => promisify(pbkdf2)('a', 'b', 100, 16, 'sha256'),
  ];
  const loops = steps.map(repeat);
  for (let round = 0; round < 10; round++) {
    const expected = written;
    assert.equal(await isolate(() => readFile(here).then(() => sleep(5, written))), expected);
  }
  busy = false;
  await Promise.all(loops);
  await journal.close();
  assert.equal(fs.readFileSync(path, 'utf8'), Array.from({ length: written }, (_, at) => `${at}\n`).join(''));
  assert.deepEqual(log.lines(), []);
}

scenarios({
  ...Object.fromEntries(
    Object.entries(PLACES).map(([name, place]) => [`called from ${name}`, () => callFrom(place)]),
  ),

  'with the thread pool never idle': isolateWhileBusy,

  'with the size of the pool set too late to count'() {
    process.env.UV_THREADPOOL_SIZE = '16';
    return isolateWhileBusy();
  },

  async 'with a write that a client never reads'() {
    const size = 32 << 20;
    let stalled;
    const written = new Promise((resolve) => (stalled = resolve));
    const port = await listen((_, response) => stalled(response.end(Buffer.alloc(size))));
    const client = connect(port, '127.0.0.1').pause();
    client.write('GET / HTTP/1.0\r\n\r\n');
    await written;
    let value = 'at the call';
    const result = isolate(() => sleep(5).then(() => value));
    value = 'later';
    assert.equal(await result, 'at the call');
    const reply = Buffer.concat(await client.toArray());
    assert.equal(reply.length - reply.indexOf('\r\n\r\n') - 4, size);
  },

  async 'a hold or an async hook puts the snapshot off, and each task runs once'() {
    const log = sharedLog();
    let value = 'at the call';
    const release = holdForks('a test');
    const results = [1, 2].map((number) => isolate(() => (log.add(number), sleep(20).then(() => value))));
    value = 'at the release';
    release();
    assert.deepEqual(await Promise.all(results), [value, value]);
    assert.deepEqual(log.lines().sort(), ['1', '2']);

    atFork({ prepare: async () => (value = await sleep(1, 'prepared')) });
    assert.deepEqual(await isolate(async () => [value, ...(await exercise())]), [
      'prepared',
      'tick',
      'microtask',
      'immediate',
    ]);
  },

  async 'what a child hook starts goes on'() {
    let started;
    atFork({ child: () => void (started = Promise.resolve().then(() => readFile(here))) });
    assert.deepEqual(await isolate(() => started), await readFile(here));
  },

  async 'a task waits for the promise of a child hook, and never runs if a parent hook throws'() {
    const log = sharedLog();
    let value = 'at the call';
    atFork({ child: () => sleep(5).then(() => (value += ', prepared')) });
    const result = isolate(() => value);
    value = 'later';
    assert.equal(await result, 'at the call, prepared');
    atFork({ parent: assert.fail });
    await assert.rejects(
      isolate(() => log.add('ran')),
      { code: 'ERR_FORK_HOOK' },
    );
    assert.deepEqual(log.lines(), []);
  },

  async 'a task can use the network and a Worker'() {
    const url = `http://127.0.0.1:${await listen((_, response) => response.end(String(process.pid)))}`;
    const get = async () => Number(await (await fetch(url)).text());
    await get();
    assert.equal(await isolate(get), process.pid);
    assert.deepEqual(await isolate(() => once(new Worker('process.exit(3)', { eval: true }), 'exit')), [3]);
  },
});
