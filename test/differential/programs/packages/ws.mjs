import { once } from 'node:events';
import WebSocket from 'ws';

const socket = new WebSocket(process.env.ECHO_URL);
await once(socket, 'open');
const waiting = [];
socket.on('message', (message) => waiting.shift()(String(message))).on('error', () => {});

export default (token) =>
  new Promise((resolve, reject) => {
    waiting.push((echo) => resolve({ echo }));
    socket.send(token, (error) => error && reject(error));
  });
