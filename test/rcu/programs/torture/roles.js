import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { forkSync } from 'forkall';
import { assertSucceeds } from '../children.js';
import { block } from '../kit.js';
import { Arena, entriesOf, versionOf, wordsIn } from './arena.js';

const ROUNDS = 4096;
const randomStamp = () => 1 + Math.floor(Math.random() * 1e9);
const nothing = () => {};
const nap = () => block(Math.random() * 2);

/** One nested section. `meanwhile` runs between taking hold of the data and checking it. */
function readOnce(arena, meanwhile) {
  const { rcu, cell } = arena;
  rcu.readLock();
  const slot = arena.currentSlot();
  cell.read((bytes) => {
    const words = new Uint32Array(bytes.buffer);
    const stamp = words[0];
    cell.read(nothing);
    meanwhile();
    const isWhole =
      words.length === wordsIn(stamp) && words[words.length >> 1] === stamp && words.at(-1) === stamp;
    if (!isWhole || stamp === 0) arena.count('torn');
  });
  arena.checkSlot(slot);
  rcu.readUnlock();
}

function readMap(arena, meanwhile) {
  arena.map.read((map) => {
    const first = map.get('first');
    meanwhile();
    if (first === undefined || map.get('last') !== first) arena.count('mixed');
  });
}

export async function read(arena) {
  const { rcu } = arena;
  rcu.register();
  while (arena.running) {
    for (let round = 1; round < ROUNDS; round++) {
      readOnce(arena, nothing);
      if (round % 64 === 0) rcu.quiescentState();
    }
    // Asleep is where forks and kills find a thread, and where a missing grace period shows.
    readOnce(arena, nap);
    arena.count('reads', ROUNDS);
    rcu.offline();
    readMap(arena, nap);
    rcu.online();
    await delay(1);
  }
}

const WAYS_TO_WAIT = [
  (rcu) => rcu.synchronize(),
  (rcu) => rcu.synchronizeSync(),
  (rcu) => new Promise((resolve) => rcu.call(resolve)),
  (rcu) => Promise.all([new Promise((resolve) => rcu.defer(resolve)), rcu.barrier()]),
  async (rcu) => {
    for (const cookie = rcu.startPoll(); !rcu.poll(cookie);) await nextTurn();
  },
];

/** The one writer of the slots. */
export async function update(arena) {
  for (let round = 0; arena.running; round++) {
    const previous = arena.advanceSlot();
    await WAYS_TO_WAIT[round % WAYS_TO_WAIT.length](arena.rcu);
    arena.freeSlot(previous);
    arena.count('periods');
  }
}

export async function publish(arena) {
  while (arena.running) {
    await Promise.all([
      arena.cell.publish(versionOf(randomStamp())),
      arena.map.replace(entriesOf(randomStamp())),
    ]);
    arena.count('versions');
    await delay(Math.random() * 2);
  }
}

/** Five tasks that only wait for grace periods, out of step with each other. */
export function wait(arena) {
  const task = async () => {
    while (arena.running) await arena.rcu.synchronize().then(() => delay(Math.random() * 4));
  };
  return Promise.all(Array.from({ length: 5 }, task));
}

/** Keeps a reading Worker, which it carries into children forked inside a section, and now and then terminates. */
export async function host(arena) {
  arena.rcu.register();
  while (arena.running) {
    const worker = new Worker(new URL(import.meta.url), { workerData: arena.handles });
    await new Promise((resolve) => worker.once('message', resolve));
    for (let forks = 0; forks < 4; forks++) {
      let child;
      readOnce(arena, () => {
        child = forkSync({ timeout: 60_000 });
        if (child === null) block(5);
      });
      if (child === null) await delay(10).then(() => process.exit(0));
      await assertSucceeds(child);
      arena.count('forks');
    }
    await worker.terminate();
    arena.count('terminations');
  }
}

if (!isMainThread) {
  void read(Arena.attach(workerData));
  parentPort.postMessage('reading');
}
