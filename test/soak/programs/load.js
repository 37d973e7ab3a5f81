// What a soaking process does besides forking. Each page that it writes between two forks is copied, so the doses are small.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { listening, startWorker, until } from '../../helpers/forking.js';

/** New code, made hot enough for the background compilers. */
export function compile(salt) {
  const hot = new Function(
    'list',
    `let sum = ${salt}; for (let i = 0; i < list.length; i++) sum = (sum * 31 + list[i].value) | 0; return sum`,
  );
  const list = Array.from({ length: 200 }, (_, value) => ({ value }));
  let sum = 0;
  for (let i = 0; i < 150; i++) sum ^= hot(list);
  return sum;
}

/** Some of it lives long enough to be promoted, so that the old generation is marked and swept too. */
const survivors = [];
export function litter(round) {
  survivors[round % 64] = Array.from({ length: 100 }, (_, index) => ({ index, text: `${round}:${index}` }));
}

/** A Worker that compiles and litters when asked. Answers come in order, also in a child. */
export async function startBusyWorker() {
  const worker = await startWorker(
    '(round) => (litter(round), compile(round), round)',
    `const survivors = []; ${compile}; ${litter}`,
  );
  const ask = (round) =>
    new Promise((resolve) => {
      worker.on('message', function onAnswer(answer) {
        if (answer === round) resolve(worker.off('message', onAnswer));
      });
      worker.postMessage(round);
    });
  return { ask, stop: () => worker.terminate() };
}

/** Starts work on the thread pool, on a socket and with signals. `stop` waits for it, and says what was done. */
export async function startTraffic() {
  const parent = process.pid;
  const server = createServer((socket) => socket.pipe(socket));
  const client = connect(await listening(server), '127.0.0.1');
  const counts = { poolJobs: 0, sent: 0, received: 0, signals: 0 };
  client.on('data', (data) => (counts.received += data.length));
  process.on('SIGUSR2', () => counts.signals++);
  await once(server, 'connection');

  let working = true;
  async function repeat(pause, job) {
    for (; working && process.pid === parent; await sleep(pause)) await job();
  }
  const zip = async () =>
    promisify(deflate)(await readFile(import.meta.filename), { memLevel: 1, windowBits: 9 });
  const jobs = Promise.all([
    repeat(149, () => zip().then(() => counts.poolJobs++)),
    repeat(53, () => (client.write('ping'), (counts.sent += 4))),
    repeat(41, () => process.kill(parent, 'SIGUSR2')),
  ]);
  await until(() => counts.poolJobs > 0 && counts.received > 0);

  return async function stop() {
    working = false;
    await jobs;
    await until(() => counts.received >= counts.sent);
    return counts;
  };
}
