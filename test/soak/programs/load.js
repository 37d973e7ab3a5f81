// What a soaking process does besides forking. The doses are small: each page written between two forks is a fault.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { listening, startWorker } from '../../helpers/forking.js';

const parent = process.pid;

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

/** Do not fork meanwhile: a child could accept the connection. */
export async function connectToEcho() {
  const server = createServer((socket) => socket.pipe(socket));
  const client = connect(await listening(server), '127.0.0.1').resume();
  await once(server, 'connection');
  server.close();
  return client;
}

/** A Worker that compiles and litters when asked, and pings over `client`. */
export async function startSpell(client) {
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
  async function stop() {
    await Promise.all([worker.terminate(), once(client.end(), 'close')]);
    if (process.pid === parent)
      assert.equal(client.bytesRead, client.bytesWritten, 'A child used the connection.');
  }
  return { ask, ping: () => client.write('ping'), stop };
}

/** Starts work on the thread pool, and signals. Returns a function that waits for their end, and counts them. */
export async function startTraffic() {
  const counts = { poolJobs: 0, signals: 0 };
  process.on('SIGUSR2', () => counts.signals++);

  let working = true;
  async function repeat(pause, job) {
    for (; working && process.pid === parent; await sleep(pause)) await job();
  }
  async function zip() {
    await promisify(deflate)(await readFile(import.meta.filename), { memLevel: 1, windowBits: 9 });
    counts.poolJobs++;
  }
  await zip();
  const jobs = Promise.all([repeat(199, zip), repeat(67, () => process.kill(parent, 'SIGUSR2'))]);

  return async function stop() {
    working = false;
    await jobs;
    return counts;
  };
}
