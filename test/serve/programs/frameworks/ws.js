import { WebSocketServer } from 'ws';

const version = process.env.VERSION;
new WebSocketServer({ port: 0, host: '127.0.0.1' }).on('connection', (socket) => {
  socket.on('message', () => socket.send(JSON.stringify({ pid: process.pid, version })));
});
