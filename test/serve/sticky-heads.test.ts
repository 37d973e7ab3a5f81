// Under --sticky, slow and wrong requests get what they get under node:cluster.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { hosts } from './helpers/cluster.ts';
import { serve } from './helpers/service.ts';

const app = (options: object) => ({
  'app.cjs': `require('node:http')
    .createServer(${JSON.stringify(options)}, (request, response) =>
      request.resume().on('end', () => response.end('pid ' + process.pid + ';')))
    .listen(0, '127.0.0.1');`,
});
const GOOD = 'GET / HTTP/1.1\r\nHost: a\r\n\r\n';

/** The statuses that come until the server closes. `drip` is sent again and again after the last text. */
async function statusesOf(port: number, texts: string[], drip = ''): Promise<string[]> {
  const socket = connect({ port, host: '127.0.0.1', signal: AbortSignal.timeout(30_000) }).on(
    'error',
    () => {},
  );
  let heard = '';
  socket.on('data', (chunk) => (heard += chunk));
  const closed = new Promise((resolve) => socket.on('close', resolve));
  for (const text of texts) {
    socket.write(text);
    if (text === GOOD) await once(socket, 'data');
  }
  const timer = setInterval(() => socket.write(drip), 50);
  await closed;
  clearInterval(timer);
  return heard.match(/(?<=HTTP\/1\.1 )\d+/g) ?? [];
}

for (const by of [undefined, 'session', 'address']) {
  test(`${by ? `by ${by}` : 'node:cluster'}: slow requests time out, and garbage is refused at once`, async (t) => {
    const files = app({
      headersTimeout: 1000,
      requestTimeout: 1500,
      connectionsCheckingInterval: 50,
      keepAliveTimeout: 60_000,
    });
    const { port } = await (by
      ? serve(t, { files, args: ['--sticky-by', by] })
      : hosts[0]!.start(t, { files }));
    const slowHead = 'GET / HTTP/1.1\r\nX: ';
    const slowBody = 'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9999\r\n\r\n';
    const outcomes = await Promise.all([
      statusesOf(port, [slowHead], 'x'),
      statusesOf(port, [GOOD, slowHead], 'x'),
      statusesOf(port, [slowBody], 'x'),
      statusesOf(port, ['\x16\x03\x01']),
      statusesOf(port, [GOOD, 'what?']),
      statusesOf(port, [slowHead + 'x'.repeat(20_000)]),
    ]);
    assert.deepEqual(outcomes, [['408'], ['200', '408'], ['408'], ['400'], ['200', '400'], ['431']]);
  });
}

test('a head that comes in pieces, or after empty lines, still reaches its own worker', async (t) => {
  const { port } = await serve(t, { files: app({}), args: ['--sticky-by', 'address'] });
  const socket = connect({ port, host: '127.0.0.1', noDelay: true, signal: AbortSignal.timeout(60_000) });
  t.after(() => socket.destroy());
  const pidsOf = async (split: (head: string) => string[]) => {
    const pids = [];
    for (let client = 0; client < 8; client++) {
      for (const piece of split(`GET / HTTP/1.1\r\nHost: a\r\nX-Forwarded-For: 10.0.0.${client}\r\n\r\n`)) {
        await sleep(5);
        socket.write(piece);
      }
      pids.push(/pid (\d+);/.exec(String(await once(socket, 'data')))![1]);
    }
    return pids;
  };
  const whole = await pidsOf((head) => [head]);
  assert.equal(new Set(whole).size, 2);
  assert.deepEqual(await pidsOf((head) => ['\r\n\r\n', head.slice(0, 9), head.slice(9, -1), '\n']), whole);
});
