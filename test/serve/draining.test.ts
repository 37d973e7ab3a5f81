import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { connect as connectHttp2 } from 'node:http2';
import { connect } from 'node:net';
import { buffer, json, text } from 'node:stream/consumers';
import { describe, test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { get, makeCertificate, open, type Answer } from './helpers/client.ts';
import { modes, program, release, serve } from './helpers/service.ts';
import { isRunning } from '../helpers/wait.ts';

const variants = [
  ...nodes.map(({ major, path }) => ({ title: `on Node ${major}`, node: path, env: {} })),
  { title: 'with spawned workers', node: process.execPath, env: modes[1]!.env },
];

for (const { title, node, env } of variants) {
  describe(title, () => {
    test('a stop finishes slow, streamed, large and half-sent requests, and then runs the handlers', async (t) => {
      // A job must not keep the worker alive; but without the addon, timers cannot be found.
      const job = 'FORKALL_DISABLE' in env ? '' : 'setInterval(() => {}, 1000);';
      const handler = "process.on('SIGTERM', () => setTimeout(() => console.log('cleaned up'), 20));" + job;
      const service = await serve(t, {
        node,
        env,
        workers: 1,
        files: { 'app.cjs': release('one', handler) },
      });
      const { port } = service;
      const agent = new Agent({ keepAlive: true });
      const half = connect(port, '127.0.0.1');
      await new Promise((resolve) => half.write('GET / HTTP/1.1\r\nHost: a', resolve));
      const slow = open({ port, path: '/hold?go', agent });
      const streamed = await open({ port, path: '/stream?go', agent });
      const large = await open({ port, path: '/large?30000000', agent });
      await service.until('both to be held', () => service.stdout === 'holding go\n'.repeat(2));
      const idle = await open({ port, agent });
      const idleClosed = once(idle.socket, 'close');
      await text(idle);

      service.signal('SIGTERM');
      await idleClosed;
      await assert.rejects(service.get(), { code: 'ECONNREFUSED' });
      service.write('go', '');
      assert.equal((await slow).headers.connection, 'close');
      assert.equal(await text(streamed), 'first last');
      assert.equal((await buffer(large)).length, 30_000_000);
      assert.doesNotMatch(service.stdout, /cleaned up/);
      half.write('\r\n\r\n');
      assert.match(await text(half), /^HTTP\/1.1 200 /);
      assert.equal(await service.ended(), 0);
      assert.match(service.stdout, /cleaned up\n$/);
      assert.deepEqual(service.events('drain-timeout'), []);
    });

    test('HTTP/2 clients get GOAWAY, and a stream that has begun is finished', async (t) => {
      const ca = await makeCertificate();
      const service = await serve(t, {
        node,
        env,
        workers: 1,
        entry: program('servers.js'),
        files: { 'tls.pem': ca },
      });
      const ports = (await service.get('/global?addresses')).value as Record<string, number>;
      const session = connectHttp2(`https://127.0.0.1:${ports.h2}`, { ca });
      const held = json(session.request({ ':path': '/hold?go' }));
      await service.until('the stream to be held', () => service.stdout.includes('holding'));
      const goaway = once(session, 'goaway');
      service.signal('SIGTERM');
      await goaway;
      service.write('go', '');
      assert.equal(((await held) as Answer).version, 'one');
      assert.equal(await service.ended(), 0);
    });
  });
}

test('an endless response is cut at the deadline, and the handlers still run', async (t) => {
  const files = { 'app.cjs': release('one', "process.on('SIGINT', () => console.log('interrupted'));") };
  const service = await serve(t, { files, workers: 1, args: ['--drain-timeout', '500ms'] });
  const cut = assert.rejects(text(await open({ port: service.port, path: '/stream?never' })));
  await service.stop();
  await cut;
  assert.match(service.stdout, /interrupted/);
});

test('a worker that is stuck while it drains is killed', async (t) => {
  const service = await serve(t, { workers: 1, args: ['--drain-timeout', '100ms'] });
  const { pid } = await service.get('/spin');
  const { code, stdout } = await service.cli('stop');
  assert.equal(code, 1);
  assert.match(stdout, /1 worker had to be killed/);
  await service.ended();
  assert.equal(service.events('drain-timeout')[0]?.pid, pid);
});

test('a second signal stops at once', async (t) => {
  const service = await serve(t, { args: ['--drain-timeout', '1h'] });
  const cut = assert.rejects(text(await open({ port: service.port, path: '/stream?never' })));
  service.signal('SIGINT');
  await service.next('stopping');
  service.signal('SIGINT');
  await service.ended();
  await cut;
  for (const { pid } of service.events('worker-ready')) assert.equal(isRunning(pid), false);
});

test('TERM sent to one worker drains it, and it is replaced', async (t) => {
  const files = { 'app.cjs': release('one', "process.on('SIGTERM', () => process.exit(0));") };
  const service = await serve(t, { files, workers: 1 });
  const { pid } = await service.get();
  const held = service.get('/hold?go');
  await service.until('the request to be held', () => service.stdout.includes('holding'));
  process.kill(pid, 'SIGTERM');
  await service.until('a new worker', async () => (await service.get()).pid !== pid);
  service.write('go', '');
  assert.equal((await held).pid, pid);
  await service.next('worker-stopped');
});

test('after `forkall reload`, a connection that was idle no longer reaches the old code', async (t) => {
  const service = await serve(t, { workers: 1 });
  const agent = new Agent({ keepAlive: true });
  t.after(() => agent.destroy());
  await get({ port: service.port, agent });
  service.write('app.cjs', release('two'));
  assert.equal((await service.cli('reload')).code, 0);
  assert.equal((await get({ port: service.port, agent })).version, 'two');
});

test("a draining worker says 'Connection: close' over the program's own header", async (t) => {
  const source = `require('node:http').createServer(async (request, response) => {
    console.log('holding');
    while (!require('node:fs').existsSync('go')) await require('node:timers/promises').setTimeout(5);
    const pairs = [['connection', 'keep-alive'], ['set-cookie', ['a', 'b']]];
    if (request.url === '/set') pairs.forEach((pair) => response.setHeader(...pair));
    else response.writeHead(200, { '/object': Object.fromEntries(pairs), '/flat': pairs.flat(), '/pairs': pairs }[request.url]);
    response.end();
  }).listen(0, '127.0.0.1');`;
  const service = await serve(t, { files: { 'app.cjs': source }, workers: 1 });
  const agent = new Agent({ keepAlive: true });
  const responses = ['/set', '/object', '/flat', '/pairs'].map((path) =>
    open({ port: service.port, path, agent }),
  );
  await service.until('all to be held', () => service.stdout === 'holding\n'.repeat(4));
  assert.equal((await service.cli('reload')).code, 0);
  service.write('go', '');
  for (const { headers } of await Promise.all(responses)) {
    assert.deepEqual([headers.connection, headers['set-cookie']], ['close', ['a', 'b']]);
  }
});
