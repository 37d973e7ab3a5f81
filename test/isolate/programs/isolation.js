// That nothing of the parent goes on in a child.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, unwatchFile, watch, watchFile, writeFileSync } from 'node:fs';
import { createServer as createHttpServer, get } from 'node:http';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel, Worker } from 'node:worker_threads';
import { isolate } from 'forkall';
import { scenarios } from '../../helpers/scenario.js';
import { sharedLog } from './log.js';

async function until(condition) {
  while (!condition()) await sleep(1);
}

/** Runs `meanwhile` while an isolated child turns its loop, then checks that the child did nothing of the parent's. */
async function during(log, meanwhile) {
  const [ready, done] = ['ready', 'done'].map((name) => join(log.folder, name));
  const running = isolate(async () => {
    writeFileSync(ready, '');
    await until(() => existsSync(done));
    await sleep(30);
  });
  await Promise.race([running, until(() => existsSync(ready))]);
  await meanwhile();
  writeFileSync(done, '');
  await running;
  assert.deepEqual(log.lines(), []);
}

async function listening(server, ...address) {
  await once(server.listen(...address), 'listening');
  return server;
}

scenarios({
  async 'no timer, immediate or exit handler'() {
    const log = sharedLog();
    setInterval(log.parentOnly('interval'), 1).unref();
    setTimeout(log.parentOnly('timeout'), 1);
    void sleep(1).then(log.parentOnly('promised timer'));
    AbortSignal.timeout(1).onabort = log.parentOnly('abort signal');
    setImmediate(log.parentOnly('immediate'));
    for (const event of ['exit', 'beforeExit']) process.prependListener(event, log.parentOnly(event));
    await during(log, () => {});
  },

  async 'no watcher'() {
    const log = sharedLog();
    const path = join(log.folder, 'watched');
    writeFileSync(path, '');
    const watcher = watch(path, log.parentOnly('watch')).on('close', log.parentOnly('close'));
    watchFile(path, { interval: 1 }, log.parentOnly('watchFile'));
    await during(log, () => (writeFileSync(path, 'changed'), once(watcher, 'change')));
    watcher.close();
    unwatchFile(path);
  },

  async 'no signal listener'() {
    const log = sharedLog();
    process.on('SIGTERM', log.parentOnly('SIGTERM'));
    const task = () => (process.kill(process.pid, 'SIGTERM'), sleep(30_000));
    await assert.rejects(isolate(task), { code: 'ERR_ISOLATE_DIED', signal: 'SIGTERM' });
    assert.deepEqual(log.lines(), []);
  },

  async 'no server: the parent gets every connection, and its ports are free once it closes them'() {
    const log = sharedLog();
    const answer = (socket) => socket.end(String(process.pid));
    const server = await listening(createServer(answer).on('close', log.parentOnly('close')), 0, '127.0.0.1');
    const local = await listening(createServer(answer), join(log.folder, 'socket'));
    const udp = createSocket('udp4').bind(0, '127.0.0.1');
    await once(udp, 'listening');
    const [port, udpPort] = [server.address().port, udp.address().port];
    await during(log, async () => {
      for (let round = 0; round < 20; round++) {
        assert.equal(String(await connect(port, '127.0.0.1').toArray()), String(process.pid));
      }
      await Promise.all([server, udp].map((each) => once(each.close(), 'close')));
      (await listening(createServer(), port, '127.0.0.1')).close();
      const again = createSocket('udp4').bind(udpPort, '127.0.0.1');
      await once(again, 'listening');
      again.close();
    });
    assert.equal(String(await connect(local.address()).toArray()), String(process.pid));
    local.close();
  },

  async 'no request in progress, on either side'() {
    const log = sharedLog();
    const server = await listening(createHttpServer(), 0, '127.0.0.1');
    const request = get({ host: '127.0.0.1', port: server.address().port, agent: false });
    const [incoming, response] = await once(server, 'request');
    for (const [name, emitter] of Object.entries({ request, incoming, response })) {
      for (const event of ['error', 'close']) emitter.on(event, log.parentOnly(`${name} ${event}`));
    }
    await during(log, async () => {
      response.end('reply');
      const [reply] = await once(request, 'response');
      assert.equal(String(await reply.toArray()), 'reply');
    });
    server.close();
  },

  async 'no subprocess and no message'() {
    const log = sharedLog();
    const cat = spawn('cat');
    for (const event of ['exit', 'close', 'error']) cat.on(event, log.parentOnly(`subprocess ${event}`));
    const ticker = "setInterval(() => require('worker_threads').parentPort.postMessage(1), 5)";
    const worker = new Worker(ticker, { eval: true }).on('message', log.parentOnly('Worker message'));
    await once(worker, 'message');
    const { port1, port2 } = new MessageChannel();
    port1.on('message', log.parentOnly('port message'));
    port2.postMessage(1);
    await during(log, () => once(cat.stdin.end() && cat, 'exit'));
    port1.close();
    await worker.terminate();
  },
});
