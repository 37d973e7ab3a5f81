// Run under fail-calls: makes each system call of a fork fail in turn, in the parent and then in the child.
import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { forkSync } from 'forkall';
import { childPids, listening, openDescriptors, scratchFolder, threadIds } from '../../helpers/forking.js';
import { ends, posix } from './posix.js';

const HOLDS_RECURSIVE = 1;
const BROKEN = 70;

// One of each kind of state, so that every step has something to do.
const counter = posix.makeEventfd(3);
const copy = posix.duplicate(counter);
const epoll = posix.makeEpoll(counter, 5);
const timer = posix.makeTimerfd(5_000_000);
const pipe = ends(posix.makePipe(1));
const pair = ends(posix.makeSocketPair());
const server = createServer();
const client = connect(await listening(server), '127.0.0.1');
const datagrams = createSocket('udp4');
datagrams.connect(server.address().port, '127.0.0.1');
await Promise.all([once(server, 'connection'), once(client, 'connect'), once(datagrams, 'connect')]);
fs.watch(scratchFolder());
fs.writeSync(pipe[1], 'p');
posix.makeSignalfd(12);
posix.startThread(HOLDS_RECURSIVE);
await fs.promises.stat('/');
const [threads, port] = [threadIds().length, datagrams.address().port];

async function proveWhole() {
  const buffer = Buffer.alloc(8);
  assert.equal(threadIds().length, threads);
  assert.deepEqual([posix.epollReady(epoll), fs.readSync(copy, buffer), posix.epollReady(epoll)], [5, 8, 0]);
  assert.deepEqual(
    [fs.readSync(pipe[0], buffer), fs.writeSync(pair[0], 's'), fs.readSync(pair[1], buffer)],
    [1, 1, 1],
  );
  assert.ok(posix.timerfdSeconds(timer) > 1000 && client.destroyed && datagrams.address().port !== port);
  assert.equal(posix.finishThread(), 1);
  await fs.promises.stat('/');
  process.exit(0);
}

async function tryFork() {
  let child;
  try {
    child = forkSync();
  } catch (error) {
    assert.match(error.code, /^(ENOMEM|EAGAIN|ERR_FORK_REFUSED)$/, error);
    return 'refused';
  }
  if (child === null) await proveWhole();
  const { code, signal } = await child.exited;
  assert.ok(code === 0 || code === BROKEN, `The child ended with ${signal ?? code}.`);
  return code === 0 ? 'whole' : 'broken';
}

await tryFork();
const descriptors = openDescriptors();
const tally = [0, 1].map(() => ({ refused: 0, whole: 0, broken: 0 }));
for (const side of [0, 1]) {
  for (let index = 0; index < 3000; index++) {
    posix.tellTracer(1000 + 2 * index + side);
    const outcome = await tryFork();
    if (posix.tellTracer(999) !== 0) break;
    tally[side][outcome]++;
    assert.deepEqual([childPids(), openDescriptors()], [[], descriptors]);
  }
}
assert.equal(await tryFork(), 'whole');
assert.deepEqual([posix.epollReady(epoll), client.destroyed, posix.finishThread()], [5, false, 1]);
console.log(JSON.stringify(tally));
process.exit(0);
