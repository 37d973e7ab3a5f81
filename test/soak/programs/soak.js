// Usage: soak.js FORKS. Forks that often while compiling, collecting garbage, doing I/O, taking signals and
// running Workers. Exits with an error at the first hang, crash, zombie or leak.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { fork, forkSync } from 'forkall';
import {
  childPids,
  listening,
  openDescriptors,
  startWorker,
  threadIds,
  until,
} from '../../helpers/forking.js';

const FORKS = Number(process.argv[2]);
const AT_ONCE = 3;
const HANG = 60_000;
const parent = process.pid;

/** New code, made hot enough for the background compilers. */
function compile(salt) {
  const hot = new Function(
    'list',
    `let sum = ${salt}; for (const item of list) sum = (sum * 31 + item.value) | 0; return sum`,
  );
  const list = Array.from({ length: 200 }, (_, value) => ({ value }));
  let sum = 0;
  for (let i = 0; i < 150; i++) sum ^= hot(list);
  return sum;
}

/** Some of it lives long enough to be promoted, so that the old generation is marked and swept too. */
const survivors = [];
function litter(round) {
  survivors[round % 64] = Array.from({ length: 300 }, (_, index) => ({ index, text: `${round}:${index}` }));
}

const worker = await startWorker(
  '(round) => (litter(round), compile(round), round)',
  `const survivors = []; ${compile}; ${litter}`,
);
const server = createServer((socket) => socket.pipe(socket));
const client = connect(await listening(server), '127.0.0.1');
let signals = 0;
process.on('SIGUSR2', () => signals++);

let working = true;
async function repeat(pause, job) {
  for (let round = 0; working && process.pid === parent; round++) {
    await job(round);
    await sleep(pause);
  }
}
let received = 0;
let sent = 0;
let passingWorkers = 0;
client.on('data', (data) => (received += data.length));
const answers = new Map();
worker.on('message', (round) => answers.get(round)?.());
const ask = (round) =>
  new Promise((resolve) => (answers.set(round, resolve), worker.postMessage(round))).then(() =>
    answers.delete(round),
  );

const jobs = Promise.all([
  repeat(29, async () => promisify(deflate)(await readFile(import.meta.filename))),
  repeat(11, () => (client.write('ping'), (sent += 4))),
  repeat(13, () => process.kill(parent, 'SIGUSR2')),
  repeat(97, (round) => ask(round)),
  repeat(5000, async () => (await startWorker('() => {}')).terminate().then(() => passingWorkers++)),
]);

/** Each child uses the thread pool and ends by joining all threads, so one that was copied badly shows as a hang. */
async function liveAsChild(round) {
  await stat('/');
  if (round % 5 === 0) compile(-round);
  if (round % 7 === 0) litter(round);
  if (round % 11 === 0) await ask(-1 - round);
  if (round % 51 === 0) globalThis.gc();
  if (round % 101 === 0) assert.equal(spawnSync('true').status, 0);
  if (round % 53 === 0) assert.equal((await ((await fork()) ?? process.exit(0)).exited).code, 0);
  process.exit(0);
}

function forkOnce(round) {
  const options = { timeout: HANG, timers: 'drop' };
  try {
    return round % 2 === 0 ? forkSync(options) : fork(options);
  } catch (error) {
    if (!error.message.includes('event loop')) throw error;
    return fork(options);
  }
}

async function watch(child, round) {
  const timer = setTimeout(() => {
    console.error(`Fork ${round} hangs. It is left for a debugger as process ${child.pid}.`);
    process.exit(1);
  }, HANG);
  assert.deepEqual(await child.exited, { code: 0, signal: null }, `fork ${round}`);
  clearTimeout(timer);
}

/** Those that the kernel placed. V8's heap pages, which lie far lower, come and go with the garbage. */
const mappings = () => readFileSync('/proc/self/maps', 'latin1').match(/^7[0-9a-f]{11}-/gm).length;
const running = new Set();
await once(server, 'connection');
await readFile(import.meta.filename);
await until(() => received > 0 && passingWorkers > 0);
const before = { descriptors: openDescriptors(), threads: threadIds().length, mappings: mappings() };

for (let round = 0; round < FORKS; round++) {
  if (round % 3 === 0) compile(round);
  litter(round);
  if (round % 200 === 0) void globalThis.gc({ type: 'major', execution: 'async' });
  const child = (await forkOnce(round)) ?? (await liveAsChild(round));
  const done = watch(child, round).then(() => running.delete(done));
  running.add(done);
  if (running.size >= AT_ONCE) await Promise.race(running);
  if ((round + 1) % 1000 === 0) console.log(`${round + 1} forks`);
}
await Promise.all(running);
working = false;
await jobs;
await until(() => received >= sent);
assert.deepEqual([childPids(), received, signals > 0], [[], sent, true]);
assert.ok(openDescriptors() <= before.descriptors, 'Descriptors have leaked.');
assert.ok(threadIds().length <= before.threads, 'Threads have leaked.');
globalThis.gc();
assert.ok(mappings() < before.mappings + 100, `Mappings grew from ${before.mappings} to ${mappings()}.`);
console.log(`${FORKS} forks on Node ${process.version}: no hang, crash, zombie or leak`);
process.exit(0);
