// Run with hide-fdinfo.c preloaded.
import assert from 'node:assert/strict';
import { closeSync, readSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { fork } from 'forkall';
import { inChild, listening, startWorker } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { posix } from './posix.js';

// What setuid does to a process.
posix.stopBeingDumpable?.();

function drain(fd) {
  const [buffer, counts] = [Buffer.alloc(8), []];
  try {
    while (readSync(fd, buffer)) counts.push(buffer.readUInt32LE());
  } catch (error) {
    assert.equal(error.code, 'EAGAIN');
  }
  return counts;
}

scenarios({
  async 'servers, the thread pool, signals and Workers go on in children and grandchildren'() {
    const server = createServer((request, response) => response.end(String(process.pid)));
    const port = await listening(server);
    const worker = await startWorker('() => process.pid');
    const works = async () => {
      assert.match(await readFile(import.meta.filename, 'utf8'), /^\/\/ Run/);
      await new Promise((resolve) => process.once('SIGUSR2', resolve).kill(process.pid, 'SIGUSR2'));
      return (await worker.ask()) === process.pid;
    };
    assert.deepEqual(await inChild(async () => [await works(), await inChild(works)]), [true, true]);
    const child = await fork();
    if (child === null) return;
    server.close();
    const answer = await fetch(`http://127.0.0.1:${port}`, { headers: { connection: 'close' } });
    assert.equal(await answer.text(), String(child.pid));
    child.kill('SIGKILL');
    await worker.terminate();
  },

  async "an addon's eventfd keeps its count and mode"() {
    const counters = [posix.makeEventfd(5), posix.makeEventfd(0), posix.makeEventfd(2, 1)];
    const expected = [[5], [], [1, 1]];
    assert.deepEqual([await inChild(() => counters.map(drain)), counters.map(drain)], [expected, expected]);
  },

  async "an addon's epoll set, timerfd or signalfd refuses the fork, and is named"() {
    for (const [name, open] of Object.entries({
      'epoll set': () => posix.makeEpoll(posix.makeEventfd(1), 1),
      timerfd: () => posix.makeTimerfd(500_000),
      signalfd: () => posix.makeSignalfd(12),
    })) {
      const fd = open();
      const message = new RegExp(`does not describe the ${name} on descriptor ${fd},`);
      await assert.rejects(fork(), { code: 'ERR_FORK_REFUSED', message });
      closeSync(fd);
    }
    assert.equal(await inChild(() => 'forked'), 'forked');
  },
});
