// Calls closeGracefully() at awkward moments, and the addon with wrong arguments.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:http2';
import { heapAddon } from '../../../dist/native/heap-addon.js';
import { symbolOf } from '../../../dist/internals/symbols.js';
import { closeGracefully } from '../../../dist/serve/child/worker/goaway.js';

const server = createServer({ maxOutstandingPings: 2 }).listen(0, '127.0.0.1');
await once(server, 'listening');
const closed = (session) => new Promise((resolve) => session.on('error', () => {}).on('close', resolve));

/** Resolves with the last stream of the first GOAWAY, when both ends have closed. */
async function attempt(act) {
  const client = connect(`http://127.0.0.1:${server.address().port}`);
  let first;
  client.once('goaway', (_, last) => (first = last));
  const [[session]] = await Promise.all([once(server, 'session'), once(client, 'remoteSettings')]);
  const ends = [closed(client), closed(session)];
  await act(session, client);
  await Promise.all(ends);
  closeGracefully(session);
  return first;
}

const NOTICE = 2 ** 31 - 1;
for (const end of ['close', 'destroy']) {
  await attempt((session) => (session[end](), closeGracefully(session)));
  await attempt((session) => (closeGracefully(session), session[end]()));
  await attempt((session, client) => (closeGracefully(session), client[end]()));
  await attempt((session, client) => (closeGracefully(session), client.on('ping', () => session[end]())));
}
await attempt((session) => (session.goaway(), closeGracefully(session)));

// Later sessions get the memory of earlier ones.
for (let round = 0; round < 60; round++) {
  assert.equal(await attempt((session) => (closeGracefully(session), closeGracefully(session))), NOTICE);
  if (round % 20 === 0) globalThis.gc();
}

const withAllPingsUsed = await attempt((session) => {
  while (session.ping(() => {}));
  closeGracefully(session);
});
assert.equal(withAllPingsUsed, NOTICE);

await attempt(async (session, client) => {
  const handleOf = (object) => object[symbolOf(object, 'kHandle')];
  const { checkHttp2Session, markShutdownNotice } = heapAddon();
  client.request().resume();
  const [stream] = await once(session, 'stream');
  for (const value of [undefined, 1, 'text', {}, session, server._handle, handleOf(stream)]) {
    assert.throws(() => checkHttp2Session(value), { code: 'ERR_FORK_UNKNOWN_RUNTIME' });
    assert.throws(() => markShutdownNotice(value), { code: 'ERR_FORK_UNKNOWN_RUNTIME' });
  }
  assert.equal(markShutdownNotice(handleOf(session)), false);
  stream.respond({}, { endStream: true });
  session.goaway();
  assert.equal(markShutdownNotice(handleOf(session)), false);
  session.close();
});

server.close();
console.log('done');
