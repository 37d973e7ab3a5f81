// A server with a cell of the given flavour, which it reads while loading. GET /N publishes N; every answer says what it read.
import { createServer } from 'node:http';
import { Rcu } from 'forkall/rcu';
import { filled, memoryOf } from './kit.js';

const SIZE = 1 << 20;
const rcu = new Rcu({ flavor: process.env.FLAVOR, stallWarning: 30_000 });
rcu.register();
const cell = rcu.cell(filled(1, SIZE));
const read = () => cell.read((bytes) => (bytes.every((byte) => byte === bytes[0]) ? bytes[0] : 'mixed'));

createServer(async (request, response) => {
  if (request.url !== '/') await cell.publish(filled(Number(request.url.slice(1)), SIZE));
  response.end(
    JSON.stringify({ pid: process.pid, value: read(), copies: Math.round(memoryOf(cell) / SIZE) }),
  );
}).listen(0, '127.0.0.1', read);
read();
