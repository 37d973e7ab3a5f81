import assert from 'node:assert/strict';
import { execFile, execSync, spawn } from 'node:child_process';
import { pbkdf2 } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createRequire, register } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { runInNewContext } from 'node:vm';
import { Worker } from 'node:worker_threads';
import { gunzipSync, gzip } from 'node:zlib';
import { fork, forkSync } from 'forkall';
import {
  assertForkWaitsFor,
  childPids,
  inChild,
  listening,
  nextMessage,
  scratchFolder,
  startWorker,
  threadIds,
  until,
} from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { posix } from './posix.js';

const entry = createRequire(import.meta.url).resolve('forkall');
const [READS, RECURSIVE, ERRORCHECK_ON_HEAP, WRITE_LOCK, ROBUST, PECULIAR, ACCEPTS, WAITS_FOR_CHILD] =
  Array(8).keys();

// (func (export "load") (param i32) (result i32) local.get 0 i32.load), with one page of memory.
const WASM = Buffer.from(
  '0061736d0100000001060160017f017f030201000503010001070801046c6f616400000a0901070020002802000b',
  'hex',
);

async function optimisesInBackground(salt) {
  const hot = new Function(
    'n',
    `let sum = ${salt}; for (let i = 0; i < n; i++) sum = (sum + i) | 0; return sum`,
  );
  const isOptimised = new Function('f', 'return %ActiveTierIsTurbofan(f)');
  // A caller that is optimised would inline it instead.
  const callOften = new Function('f', 'for (let i = 0; i < 2000; i++) f(100)');
  new Function('f', '%NeverOptimizeFunction(f)')(callOften);
  await until(() => {
    callOften(hot);
    return isOptimised(hot);
  });
}

async function useEverything(generation) {
  await optimisesInBackground(generation);
  const garbage = new WeakRef(Array.from({ length: 300_000 }, (_, index) => ({ index })));
  assert.equal((await promisify(pbkdf2)('a', 'b', 100, 8, 'sha256')).length, 8);
  globalThis.gc();
  assert.equal(garbage.deref(), undefined);
  assert.deepEqual(gunzipSync(await promisify(gzip)(await readFile(entry))), readFileSync(entry));

  const { instance } = await WebAssembly.instantiate(WASM);
  assert.equal(instance.exports.load(0), 0);
  assert.throws(() => instance.exports.load(1 << 20), WebAssembly.RuntimeError);
  assert.throws(() => runInNewContext('for (;;);', {}, { timeout: 10 }), {
    code: 'ERR_SCRIPT_EXECUTION_TIMEOUT',
  });

  const server = createServer((request, response) => response.end(String(process.pid)));
  assert.equal(
    await (await fetch(`http://localhost:${await listening(server)}`)).text(),
    String(process.pid),
  );
  server.close().closeAllConnections();

  assert.equal(execSync('echo $PPID', { encoding: 'utf8' }), `${process.pid}\n`);
  assert.equal((await promisify(execFile)('echo', ['spawned'])).stdout, 'spawned\n');
  const fresh = await startWorker('(n) => n * 2');
  assert.equal(await fresh.ask(21), 42);
  await fresh.terminate();
}

function carries(mode) {
  return async () => {
    assert.equal(posix.startThread(mode), 0);
    const finish = () => [posix.canSignalThread(), posix.finishThread()];
    assert.deepEqual(await inChild(async () => [await inChild(finish), finish()]), [
      [1, 1],
      [1, 1],
    ]);
    assert.deepEqual(finish(), [1, 1]);
  };
}

scenarios({
  async 'three generations are whole Nodes, and use a Worker from before the first fork'() {
    const worker = await startWorker(
      "async () => [++count, (await require('node:fs/promises').stat('/')).isDirectory()]",
      'let count = 0',
    );
    async function live(generation) {
      await useEverything(generation);
      const own = await worker.ask();
      const later = generation < 3 ? await inChild(() => live(generation + 1)) : [];
      assert.deepEqual(await worker.ask(), [own[0] + 1, true]);
      assert.equal(await worker.terminate(), 1);
      return [own[0], ...later];
    }
    assert.deepEqual(await live(0), [1, 2, 3, 4]);
  },

  async "the child's threads are copies with the same names, and the parent's do not feel them"() {
    const counters = new Int32Array(new SharedArrayBuffer(16));
    const source =
      "const { workerData: [counters, at] } = require('node:worker_threads'); setInterval(() => Atomics.add(counters, at, 1), 5)";
    const workers = [0, 1, 2, 3].map((at) => new Worker(source, { eval: true, workerData: [counters, at] }));
    await until(() => counters.every(Boolean));
    const names = () =>
      threadIds()
        .map((tid) => readFileSync(`/proc/self/task/${tid}/comm`, 'utf8'))
        .sort();
    const ofParent = names().join();
    const seen = await inChild(async () => {
      // Each copy takes its name when it first runs.
      await until(() => names().join() === ofParent);
      const before = names();
      counters.fill(1e9);
      await until(() => counters.every((count) => count > 1e9));
      await Promise.all(workers.map((worker) => worker.terminate()));
      return [before, workers.map((worker) => worker.threadId)];
    });
    assert.deepEqual(seen, [names(), [-1, -1, -1, -1]]);
    assert.ok(counters.every((count) => count < 1e9));
    await Promise.all(workers.map((worker) => worker.terminate()));
  },

  async 'a Worker in Atomics.wait, and one inside another, are carried and repaired'() {
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const inner = `const { parentPort, workerData } = require('node:worker_threads');
      parentPort.postMessage('waiting'); Atomics.wait(workerData, 0, 0); parentPort.postMessage(process.pid)`;
    const outer = `const { Worker, parentPort, workerData } = require('node:worker_threads');
      new Worker(${JSON.stringify(inner)}, { eval: true, workerData }).on('message', (m) => parentPort.postMessage(m))`;
    const worker = new Worker(outer, { eval: true, workerData: gate });
    await nextMessage(worker);
    const open = async () => (
      Atomics.store(gate, 0, 1),
      Atomics.notify(gate, 0),
      (await nextMessage(worker)) === process.pid
    );
    assert.deepEqual([await inChild(open), await open()], [true, true]);
  },

  async 'a fork waits for a Worker that is loading a module'() {
    const module = join(scratchFolder(), 'slow.cjs');
    writeFileSync(
      module,
      `require('node:worker_threads').parentPort.postMessage('loading');
      for (const end = Date.now() + 200; Date.now() < end; ); exports.complete = true`,
    );
    const worker = await startWorker(`() => require(${JSON.stringify(module)}).complete`);
    assert.equal(await worker.ask(), 'loading');
    const answer = nextMessage(worker);
    assert.deepEqual([await inChild(() => answer), await answer], [true, true]);
    await worker.terminate();
  },

  async 'the thread of module hooks goes on resolving imports'() {
    const hooks = `export const resolve = (name, context, next) => name.startsWith('pid:')
      ? { url: 'data:text/javascript,export default ' + process.pid, shortCircuit: true } : next(name, context)`;
    register(`data:text/javascript,${encodeURIComponent(hooks)}`);
    const isRight = async (name) => (await import(`pid:${name}`)).default === process.pid;
    assert.deepEqual(
      [await isRight('a'), await inChild(() => isRight('b')), await isRight('c')],
      [true, true, true],
    );
  },

  async 'a thread that never waits is named, and the parent goes on'() {
    const worker = new Worker("require('node:worker_threads').parentPort.postMessage(0); for (;;);", {
      eval: true,
    });
    await nextMessage(worker);
    const busy = { code: 'ERR_FORK_BUSY', message: /thread \d+ \(.*did not come to wait/ };
    await assert.rejects(fork({ timeout: 50 }), busy);
    assert.throws(() => forkSync({ timeout: 50 }), busy);
    assert.deepEqual(childPids(), []);
    await worker.terminate();
    assert.equal(await inChild(() => 1), 1);
  },

  async 'a fork waits for a Worker that is inside execSync'() {
    const pipe = join(scratchFolder(), 'pipe');
    execSync(`mkfifo '${pipe}'`);
    const worker = await startWorker(
      "(path) => String(require('node:child_process').execFileSync('cat', [path]))",
    );
    const answer = worker.ask(pipe);
    const writer = openSync(pipe, 'w');
    await assertForkWaitsFor(/waits for a subprocess/);
    writeFileSync(writer, 'done');
    closeSync(writer);
    assert.equal(await inChild(() => answer), 'done');
    await worker.terminate();
  },

  async 'only the main thread can fork'() {
    const attempts = `async () => { const { fork, forkSync } = require(${JSON.stringify(entry)});
      try { forkSync(); } catch (error) { return [error.code, await fork().catch((other) => other.code)]; } }`;
    const worker = await startWorker(attempts);
    assert.deepEqual(await worker.ask(), ['ERR_FORK_NOT_MAIN_THREAD', 'ERR_FORK_NOT_MAIN_THREAD']);
    await worker.terminate();
  },

  'a thread that waits in read': carries(READS),
  'a thread that holds a recursive mutex': carries(RECURSIVE),
  'a thread that holds an error-checking mutex on the heap': carries(ERRORCHECK_ON_HEAP),
  'a thread that holds a write lock': carries(WRITE_LOCK),
  'a thread that holds a robust mutex': carries(ROBUST),
  'a thread with its own signal stack, mask, name, affinity, priority, errno and rseq area':
    carries(PECULIAR),

  async 'a thread that waits in accept'() {
    const listener = posix.listenBlocking();
    posix.startThread(ACCEPTS, listener);
    // Each process's thread takes one of the two connections.
    assert.equal(
      await inChild(() => (posix.connectTo(listener), posix.connectTo(listener), posix.finishThread())),
      1,
    );
    assert.equal(posix.finishThread(), 1);
  },

  async 'a thread that waits for a process of the parent learns that the child has none'() {
    const subprocess = spawn('cat');
    posix.startThread(WAITS_FOR_CHILD, subprocess.pid);
    assert.equal(await inChild(() => posix.finishThread()), 0);
    subprocess.stdin.end();
    await once(subprocess.unref() ?? subprocess.stdout.resume(), 'end');
  },

  async 'threads that start and end while the others are parked'() {
    posix.startChurn();
    for (let i = 0; i < 40; i++) assert.equal(await inChild(() => i), i);
  },

  async '600 threads'() {
    assert.equal(posix.startIdleThreads(600), 0);
    assert.equal(await inChild(() => inChild(() => threadIds().length)), threadIds().length);
  },

  async 'setuid reaches every thread, by the signal that we share with glibc'() {
    const user = process.getuid() === 0 ? 65534 : process.getuid();
    const users = await inChild(() => {
      process.setuid(user);
      return threadIds().map((tid) =>
        Number(/^Uid:\s+(\d+)/m.exec(readFileSync(`/proc/self/task/${tid}/status`, 'utf8'))[1]),
      );
    });
    assert.deepEqual(new Set(users), new Set([user]));
  },
});
