// Owners of connections that forkall does not know, and what becomes of their errors.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import net from 'node:net';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { isolate } from 'forkall';
import { exitOf, inChild, scratchFolder, turn, until } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { connectionFindings, disconnected, losses } from './observe.js';
import { startPeer } from './peer.js';

const require = createRequire(import.meta.url);

async function withSocket(task) {
  const peer = await startPeer('tcp');
  const connect = () => net.connect(peer.port, '127.0.0.1').resume();
  const socket = connect();
  await once(socket, 'connect');
  await task(socket, connect, peer.port);
  socket.destroy();
  peer.stop();
}

/** `listen` sets up an owner, which must connect again once in the child, and never in the parent. */
function reconnectsOnce(listen) {
  return () =>
    withSocket(async (socket, connect) => {
      const later = [];
      listen(socket, () => later.push(connect()));
      await inChild(async () => {
        await turn();
        assert.equal(later.length, 1, `The owner connected ${later.length} times.`);
        later[0].write('from the child');
        assert.equal(String(await once(later[0], 'data')), 'from the child');
      });
      assert.equal(later.length, 0);
    });
}

function madeUpPackage(source) {
  const folder = join(scratchFolder(), 'node_modules/made-up');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'index.js'), source);
  return require(folder);
}

scenarios({
  "an owner that listens only for 'end'": reconnectsOnce((socket, again) => socket.on('end', again)),

  "an owner that listens only for 'error'": reconnectsOnce((socket, again) =>
    socket.once('error', (error) => error.code === disconnected.code && again()),
  ),

  "an owner that logs an 'error', and connects again at 'end'": reconnectsOnce((socket, again) =>
    socket.on('error', () => {}).on('end', again),
  ),

  'an owner that connects again at either': reconnectsOnce((socket, again) =>
    socket.on('error', () => again()).on('end', () => again()),
  ),

  'an owner that connects again at either, a moment later': reconnectsOnce((socket, again) => {
    const soon = () => queueMicrotask(again);
    socket.on('error', soon).on('end', soon);
  }),

  "an owner that listens for 'end', while a tracer listens for 'close'": reconnectsOnce((socket, again) => {
    madeUpPackage("module.exports = (socket) => socket.on('close', () => {})")(socket);
    socket.on('end', again);
  }),

  'an owner that connects the same socket again still hears of later closes': () =>
    withSocket(async (socket, _, port) => {
      let closes = 0;
      const again = () => ++closes === 1 && setImmediate(() => socket.connect(port, '127.0.0.1'));
      socket.on('close', again);
      await inChild(async () => {
        await new Promise((resolve) => socket.once('connect', resolve));
        assert.equal(closes, 1);
        await once(socket.destroy(), 'close');
        assert.equal(closes, 2);
      });
      socket.off('close', again);
    }),

  "a pipe's destination is not ended, as if the stream were whole": () =>
    withSocket(async (socket) => {
      const destination = socket.pipe(new PassThrough());
      assert.equal(await inChild(async () => (await turn(), destination.writableEnded)), false);
    }),

  'a listener that throws or exits is named, and the next one still hears': () =>
    withSocket(async (socket) => {
      let heard = false;
      socket.on('end', () => process.exit(9));
      socket.on('end', () => assert.fail('unexpected end'));
      socket.on('end', () => (heard = true));
      const [told, hasHeard] = await inChild(async () => [await losses(), heard]);
      assert.equal(told.length, 2);
      assert.match(told[0], /process\.exit\(\)[^]*owners\.js:\d+/);
      assert.match(told[1], /A listener threw[^]*unexpected end/);
      assert.equal(hasHeard, true);
    }),

  async 'a loop that the cut ends is named before the fork, and in the child'() {
    const Redis = require('ioredis');
    const [blocking, redis] = [new Redis(process.env.REDIS_URL), new Redis(process.env.REDIS_URL)];
    const [queue, id] = [`jobs:${process.pid}`, await blocking.client('ID')];
    const taken = (async () => (await blocking.blpop(queue, 0))[1])();
    await until(async () => (await redis.client('LIST', 'ID', id)).includes('cmd=blpop'));
    assert.match(connectionFindings()[0], /^error: .*ioredis.*BLPOP/);
    assert.match((await inChild(losses)).join(), /nothing handled the error[^]*belongs to the parent/);
    assert.deepEqual(await isolate(losses), []);
    await redis.rpush(queue, 'job');
    assert.equal(await taken, 'job');
    await Promise.all([blocking.quit(), redis.quit()]);
  },

  "after a cut, the program's own errors still end the child": () =>
    withSocket(async (socket) => {
      socket.on('error', (error) => void Promise.reject(error));
      const fail = async () => {
        assert.equal((await losses()).length, 1);
        process.once('exit', (code) => (process.exitCode = code + 10));
        void Promise.reject(new Error('an error of the program'));
      };
      assert.equal((await exitOf(fail)).code, 11);
    }),
});
