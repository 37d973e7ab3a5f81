// --sticky finds a session's id in a handshake that is compressed.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { text } from 'node:stream/consumers';
import { request, type IncomingMessage } from 'node:http';
import { fileURLToPath } from 'node:url';
import { createUnzip } from 'node:zlib';
import { open } from '../serve/helpers/client.ts';
import { serve } from '../serve/helpers/service.ts';

const app = `
  const server = require('node:http').createServer().listen(0, '127.0.0.1');
  require(${JSON.stringify(fileURLToPath(new URL('node_modules/socket.io', import.meta.url)))})(server, { httpCompression: { threshold: 0 } });`;

test('socket.io with httpCompression keeps its sessions', async (t) => {
  const { port } = await serve(t, { workers: 3, files: { 'app.cjs': app }, args: ['--sticky'] });
  const path = '/socket.io/?EIO=4&transport=polling';
  for (const encoding of ['gzip', 'deflate', 'gzip', 'deflate']) {
    const handshake = await open({ port, path, headers: { 'accept-encoding': encoding } });
    assert.equal(handshake.headers['content-encoding'], encoding);
    const { sid } = JSON.parse((await text(handshake.pipe(createUnzip()))).slice(1)) as { sid: string };
    for (const packet of ['40', '42["a"]', '42["b"]']) {
      const options = { host: '127.0.0.1', port, path: `${path}&sid=${sid}`, method: 'POST', agent: false };
      const sent = request({ ...options, signal: AbortSignal.timeout(60_000) }).end(packet);
      const [response] = (await once(sent, 'response')) as [IncomingMessage];
      assert.equal(await text(response), 'ok');
    }
  }
});
