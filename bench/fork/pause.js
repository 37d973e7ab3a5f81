// Usage: pause.js MEGABYTES DESCRIPTORS THREADS. Prints how long forkSync stops the parent, and its private memory.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { getHeapStatistics } from 'node:v8';
import { forkSync } from 'forkall';

const [megabytes, descriptors, threads] = process.argv.slice(2).map(Number);
const count = (what) => readdirSync(`/proc/self/${what}`).length;

globalThis.heap = [];
for (
  let full = false;
  !full;
  globalThis.gc(), full = getHeapStatistics().used_heap_size > 0.98 * megabytes * 2 ** 20
) {
  while (getHeapStatistics().used_heap_size < megabytes * 2 ** 20) {
    globalThis.heap.push(
      Array.from({ length: 1000 }, (_, index) => ({ index, values: [index, 1, 2, 3, 4, 5, 6, 7] })),
    );
  }
}

// Descriptors are connections, the costliest kind. Threads are libuv's pool, whose size the suite sets.
const server = createServer().listen(0, '127.0.0.1');
await Promise.all([once(server, 'listening'), stat('/')]);
for (let open = count('fd'); open < descriptors; open += 2) {
  await Promise.all([
    once(connect(server.address().port, '127.0.0.1'), 'connect'),
    once(server, 'connection'),
  ]);
}
if (count('task') !== threads)
  throw new Error(`Expected ${threads} threads, and there are ${count('task')}.`);

const pauses = [];
for (let round = 0; round < 11; round++) {
  const start = performance.now();
  const child = forkSync() ?? process.kill(process.pid, 'SIGKILL');
  pauses.push(performance.now() - start);
  await child.exited;
}
const anonymous = Number(/RssAnon:\s+(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]) / 1024;
console.log(JSON.stringify({ pauses, anonymous }));
process.exit(0);
