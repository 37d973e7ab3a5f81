// A client of harness/desk.ts. It connects at once, and never again.
const net = require('node:net');
const { createInterface } = require('node:readline');

module.exports = (socket = net.connect(Number(process.env.DESK_PORT), '127.0.0.1')) => {
  const waiting = [];
  const lines = createInterface({ input: socket.on('error', () => {}) }).on('error', () => {});
  lines.on('line', (line) => waiting.shift().resolve(line));
  socket.on('close', () => waiting.splice(0).forEach(({ reject }) => reject(new Error('Disconnected.'))));
  return (...words) =>
    new Promise((resolve, reject) => {
      if (socket.destroyed) return reject(new Error('Disconnected.'));
      waiting.push({ resolve, reject });
      socket.write(`${words.join(' ')}\n`);
    });
};
