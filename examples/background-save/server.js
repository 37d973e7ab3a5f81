// A key-value store that saves itself as Redis does: a child writes out a snapshot while the parent goes on serving.
//
//   node examples/background-save/server.js dump.jsonl
//   curl -X PUT -d world localhost:3000/keys/hello
//   curl -X POST localhost:3000/save
import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { isolate } from 'forkall';

const dump = process.argv[2] ?? 'dump.jsonl';
const store = new Map();
let saving = false;

function* lines() {
  for (const entry of store) yield `${JSON.stringify(entry)}\n`;
}

// Runs in the child, where the store stands still however long this takes.
async function writeDump() {
  await pipeline(lines(), createWriteStream(`${dump}.tmp`, { flush: true }));
  await rename(`${dump}.tmp`, dump);
  return store.size;
}

async function save() {
  if (saving) return [409, 'a save is already running'];
  saving = true;
  try {
    return [200, `saved ${await isolate(writeDump, { timeout: 600_000 })} keys`];
  } finally {
    saving = false;
  }
}

async function answer(request) {
  if (request.method === 'POST' && request.url === '/save') return save();
  if (!request.url.startsWith('/keys/')) return [404, 'use /keys/NAME or /save'];
  const key = request.url.slice('/keys/'.length);
  if (request.method === 'PUT') store.set(key, await text(request));
  return store.has(key) ? [200, store.get(key)] : [404, 'no such key'];
}

if (existsSync(dump)) {
  for await (const line of createInterface(createReadStream(dump))) store.set(...JSON.parse(line));
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request).catch((error) => [500, error.message]);
  response.writeHead(status, { 'content-type': 'text/plain' }).end(body);
});
server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  console.log(`${store.size} keys on http://127.0.0.1:${server.address().port}`);
});
