import http from 'node:http';
import https from 'node:https';
import { Server } from 'socket.io';

const who = () => ({ pid: process.pid, version: process.env.VERSION });
const answer = (_, response) => response.end(JSON.stringify(who()));
const { PEM } = process.env;
const server = PEM ? https.createServer({ key: PEM, cert: PEM }, answer) : http.createServer(answer);

new Server(server, { pingInterval: Number(process.env.PING_INTERVAL ?? 25_000) }).on(
  'connection',
  (socket) => {
    socket.on('echo', (text, reply) => reply({ ...who(), length: text.length }));
  },
);
server.listen(0, '127.0.0.1');
