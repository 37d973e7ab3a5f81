// Every kind of server, opened late and one after another. Prints their addresses as they see them.
import { once } from 'node:events';
import { readFile, rm } from 'node:fs/promises';
import * as http from 'node:http';
import * as http2 from 'node:http2';
import * as https from 'node:https';
import * as net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import app from './app.cjs';

const handler = app.handler('one');
const pem = await readFile('tls.pem');
const tls = { key: pem, cert: pem };
const onLoopback = { port: 0, host: '127.0.0.1' };
await rm('app.sock', { force: true });

const addresses = {};
for (const [name, server, where] of [
  ['http', http.createServer(handler), onLoopback],
  ['https', https.createServer(tls, handler), onLoopback],
  ['h2c', http2.createServer(handler), onLoopback],
  ['h2', http2.createSecureServer({ ...tls, allowHTTP1: true }, handler), onLoopback],
  ['net', net.createServer((socket) => socket.pipe(socket)), onLoopback],
  ['unix', http.createServer(handler), { path: 'app.sock', readableAll: true, writableAll: true }],
]) {
  await sleep(10);
  await once(server.listen(where), 'listening');
  addresses[name] = server.address().port ?? server.address();
}
globalThis.addresses = addresses;
