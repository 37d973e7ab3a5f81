// A server in a process of its own. HTTP answers name the connection; TCP answers list all that it has received.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net from 'node:net';
import { fileURLToPath } from 'node:url';

const self = fileURLToPath(import.meta.url);

export async function startPeer(protocol) {
  const peer = fork(self, [protocol]);
  const [port] = await once(peer, 'message');
  return {
    port,
    url: `${protocol === 'https' ? 'https' : 'http'}://127.0.0.1:${port}`,
    stop: () => peer.kill(),
  };
}

const held = [];
let count = 0;

function answer(request, response) {
  if (request.url === '/hold') return held.push(response);
  if (request.url === '/release') for (const waiting of held.splice(0)) waiting.end();
  const answers = { '/held': () => held.length, '/count': () => ++count };
  response.end(String(answers[request.url]?.() ?? request.socket.remotePort));
}

const servers = {
  http: () => http.createServer({ keepAliveTimeout: 60_000 }, answer),
  https: () =>
    https.createServer(
      {
        keepAliveTimeout: 60_000,
        cert: readFileSync(process.env.TLS_CERT),
        key: readFileSync(process.env.TLS_KEY),
      },
      answer,
    ),
  http2: () => http2.createServer(answer),
  tcp: () =>
    net.createServer((socket) => socket.on('data', (data) => held.push(data) && socket.write(held.join()))),
};

if (process.argv[1] === self) {
  const server = servers[process.argv[2]]().listen(0, '127.0.0.1', () => process.send(server.address().port));
  process.on('disconnect', () => process.exit());
}
