import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { createRequire } from 'node:module';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspectFork } from 'forkall';
import {
  CLEAN_EXIT,
  exitOf,
  inChild,
  listening,
  nextMessage,
  resultOf,
  startChild,
  startWorker,
  until,
} from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { eachGetsItsOwn } from './each-gets-its-own.js';
import { disconnected } from './observe.js';
import { startPeer } from './peer.js';

const require = createRequire(import.meta.url);
const certificate = () => ({ ca: readFileSync(process.env.TLS_CERT) });
const pgBackend = async (client) => (await client.query('SELECT pg_backend_pid() AS id')).rows[0].id;

function newRedis(secure) {
  const options = secure
    ? { port: Number(process.env.REDIS_TLS_PORT), tls: certificate() }
    : { port: Number(process.env.REDIS_PORT) };
  return new (require('ioredis'))({ host: '127.0.0.1', ...options });
}

function pgPool(secure, listener) {
  return async () => {
    const pool = new (require('pg').Pool)({ ssl: secure && certificate(), max: 1, idleTimeoutMillis: 0 });
    if (listener) pool.on('error', listener);
    await eachGetsItsOwn(() => pgBackend(pool));
    assert.deepEqual(
      inspectFork()
        .filter(({ kind }) => kind === 'connection')
        .map(({ severity }) => severity),
      ['info'],
    );
    await pool.end();
  };
}

function ioredis(secure, listener) {
  return async () => {
    const redis = newRedis(secure);
    if (listener) redis.on('error', listener);
    await eachGetsItsOwn(() => redis.client('ID'));
    await redis.quit();
  };
}

function agent(secure) {
  return async () => {
    const peer = await startPeer(secure ? 'https' : 'http');
    const client = secure ? https : http;
    const options = { agent: new client.Agent({ keepAlive: true, ...certificate() }) };
    await eachGetsItsOwn(async () => text((await once(client.get(peer.url, options), 'response'))[0]));
    peer.stop();
  };
}

function fetching(protocol) {
  return async () => {
    const peer = await startPeer(protocol);
    await eachGetsItsOwn(async () => (await fetch(peer.url)).text());
    peer.stop();
  };
}

function isEstablished(...ports) {
  const ends = ports.map((port) => `\\w+:${port.toString(16).padStart(4, '0')}`).join(' ');
  return new RegExp(`${ends} 01 `, 'i').test(readFileSync('/proc/net/tcp', 'latin1'));
}

const exitLoudly = () => process.exit(9);

scenarios({
  'pg.Pool': pgPool(false),
  "pg.Pool with TLS, and an 'error' listener that exits": pgPool(true, exitLoudly),
  ioredis: ioredis(false),
  "ioredis with TLS, and an 'error' listener that exits": ioredis(true, exitLoudly),
  'http.Agent': agent(false),
  'https.Agent': agent(true),
  fetch: fetching('http'),
  'fetch with TLS': fetching('https'),

  async "node-redis, which has no 'error' listener"() {
    const redis = await require('redis')
      .createClient({ url: `redis://127.0.0.1:${process.env.REDIS_PORT}` })
      .connect();
    await eachGetsItsOwn(() => redis.clientId());
    await redis.close();
  },

  async 'a pg.Pool in a Worker'() {
    const setUp = `const pool = new (require(${JSON.stringify(require.resolve('pg'))}).Pool)({ idleTimeoutMillis: 0 })`;
    const worker = await startWorker(
      "async () => (await pool.query('SELECT pg_backend_pid() AS id')).rows[0].id",
      setUp,
    );
    await eachGetsItsOwn(() => worker.ask());
    await worker.terminate();
  },

  async 'a bare pg.Client points to forkAware, and its end() does not reach the server'() {
    const client = new (require('pg').Client)();
    await client.connect();
    const own = await pgBackend(client);
    await inChild(async () => {
      await assert.rejects(client.query('SELECT 1'), disconnected);
      assert.equal(
        (await new Promise((resolve) => client.query('SELECT 1', resolve))).code,
        disconnected.code,
      );
      await client.end();
    });
    assert.equal(await pgBackend(client), own);
    assert.equal(inspectFork().find(({ kind }) => kind === 'connection').severity, 'warning');
    await client.end();
  },

  async 'no byte, FIN or RST leaves the child through a bare socket'() {
    const peer = await startPeer('tcp');
    const socket = net.connect(peer.port, '127.0.0.1');
    const echo = async (words) => (socket.write(words), String(await once(socket, 'data')));
    await echo('one');
    await inChild(async () => {
      const error = await new Promise((resolve) => socket.write('from the child', resolve));
      assert.match(error.message, disconnected.message);
      assert.equal(error.code, disconnected.code);
      socket.end('goodbye');
    });
    assert.deepEqual(await exitOf(() => socket.write('unheard')), CLEAN_EXIT);
    assert.equal(await echo('two'), 'one,two');
    socket.destroy();
    peer.stop();
  },

  async 'an HTTP/2 session is closed in the child, and goes on in the parent'() {
    const peer = await startPeer('http2');
    const session = http2.connect(peer.url);
    const identify = (over) => text(over.request().end());
    const own = await identify(session);
    const seen = await inChild(async () => [
      session.closed || session.destroyed,
      await identify(http2.connect(peer.url)),
    ]);
    assert.ok(seen[0] && seen[1] !== own);
    assert.equal(await identify(session), own);
    session.close();
    peer.stop();
  },

  async 'a client sees EOF when the parent closes its connection, while a child lives'() {
    const server = net.createServer();
    const client = net.connect(await listening(server), '127.0.0.1').resume();
    const [accepted] = await once(server, 'connection');
    const child = await startChild(() => nextMessage(process), {
      endWithParent: true,
      keep: process.env.KEEP_CONNECTION ? [accepted] : [],
    });
    const { localPort, remotePort } = accepted;
    const ended = once(client, 'end');
    await once(accepted.destroy(), 'close');
    assert.ok(!isEstablished(localPort, remotePort), 'The child holds the connection open.');
    await ended;
    child.send('done');
    await resultOf(child);
    server.close();
  },

  async 'queries that the parent has sent or queued run once, and do not kill the child'() {
    const [pool, redis, peer] = [new (require('pg').Pool)({ max: 1 }), newRedis(), await startPeer('http')];
    const name = `once_${process.pid}`;
    const gate = new (require('pg').Client)();
    await gate.connect();
    await gate.query(`CREATE SEQUENCE ${name}; SELECT pg_advisory_lock(${process.pid})`);
    await Promise.all([pool.query('SELECT 1'), redis.ping()]);
    const options = { agent: new http.Agent({ maxSockets: 1 }) };
    const get = (path) =>
      new Promise((resolve, reject) =>
        http.get(peer.url + path, options, (response) => resolve(text(response))).on('error', reject),
      );
    // None of these has a handler yet, so that their failure in the child is an unhandled rejection.
    const work = [
      pool.query(`SELECT pg_advisory_lock(${process.pid})`),
      pool.query(`SELECT nextval('${name}')`),
      redis.blpop(name, 0),
      redis.incr(`${name}:count`),
      get('/hold'),
      get('/count'),
      fetch(`${peer.url}/hold`),
    ];
    await until(async () => (await (await fetch(`${peer.url}/held`)).text()) === '2');
    await inChild(
      async () => void (await Promise.all([pool.query('SELECT 1'), redis.ping(), get('/'), sleep(50)])),
    );
    const other = newRedis();
    await Promise.all([
      gate.query('SELECT pg_advisory_unlock_all()'),
      other.rpush(name, 'go'),
      fetch(`${peer.url}/release`),
    ]);
    const results = await Promise.all(work);
    assert.deepEqual([results[1].rows[0].nextval, results[3], results[5]], ['1', 1, '1']);
    await Promise.all([pool.end(), gate.end(), redis.quit(), other.quit()]);
    peer.stop();
  },
});
