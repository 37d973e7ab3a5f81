// What comes when at a stop or a reload: the program's handlers, its streams, and connections that are idle.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { connect as connectHttp2 } from 'node:http2';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { get, open } from './helpers/client.ts';
import { modes, release, serve, type Service } from './helpers/service.ts';

const NO_DEADLINE = ['--drain-timeout', '1h'];

/** Its handler ends the responses, which would else go on for ever. */
const streams = (module: string) => `const open = new Set();
  const server = require('node:${module}').createServer((request, response) => {
    open.add(response.writeHead(200, { 'Content-Type': request.url.slice(1) }));
    response.write('first ');
  }).listen(0, '127.0.0.1');
  process.on('SIGTERM', () => { server.close(); for (const response of open) response.end('bye'); });`;

async function readyz(service: Service): Promise<number | undefined> {
  const port = String(service.events('metrics')[0]!.address).split(':')[1];
  return (await open({ port, path: '/readyz' })).resume().statusCode;
}

for (const { mode, env } of modes) {
  for (const type of ['text/event-stream', 'application/x-ndjson']) {
    test(`${mode}: a stream of ${type} does not hold the handlers back`, async (t) => {
      const service = await serve(t, {
        env,
        workers: 1,
        files: { 'app.cjs': streams('http') },
        args: NO_DEADLINE,
      });
      const agent = new Agent({ keepAlive: true });
      const body = text(await open({ port: service.port, path: `/${type}`, agent }));
      await service.stop();
      assert.equal(await body, 'first bye');
    });
  }

  test(`${mode}: with --signal-first the program serves on after TERM for as long as it likes`, async (t) => {
    const source = `${release('one').replace('\nrequire', 'const server = require')}
      process.on('SIGTERM', async () => {
        console.log('signalled');
        while (!require('node:fs').existsSync('go')) await require('node:timers/promises').setTimeout(5);
        server.close(() => console.log('closed'));
      });`;
    const args = ['--signal-first', '--metrics', '0', ...NO_DEADLINE];
    const service = await serve(t, { env, files: { 'app.cjs': source }, args });
    const held = service.get('/hold?end');
    await service.until('a request to be held', () => service.stdout.includes('holding'));
    service.signal('SIGTERM');
    await service.until('both handlers', () => service.stdout.endsWith('signalled\nsignalled\n'));
    await service.askEach(2);
    assert.equal(await readyz(service), 503);
    service.write('go', '');
    await service.until('a refusal', () =>
      service.get().then(
        () => false,
        ({ code }) => code === 'ECONNREFUSED',
      ),
    );
    service.write('end', '');
    await held;
    assert.equal(await service.ended(), 0);
    assert.equal(service.stdout.split('closed').length, 3);
  });
}

test('an event stream over HTTP/2 does not hold the handlers back in a reload', async (t) => {
  const service = await serve(t, { workers: 1, files: { 'app.cjs': streams('http2') }, args: NO_DEADLINE });
  const stream = connectHttp2(`http://127.0.0.1:${service.port}`).request({ ':path': '/text/event-stream' });
  await once(stream, 'response');
  service.signal('SIGHUP');
  assert.equal(await text(stream), 'first bye');
  await service.next('worker-stopped');
});

test('a request that is being answered still holds the handlers back beside a stream', async (t) => {
  const prologue = `process.on('SIGTERM', () => process.exit(console.log('handler')));
    require('node:diagnostics_channel').subscribe('http.server.request.start', ({ request, response }) =>
      request.url === '/stream?never' && response.setHeader('content-type', 'text/event-stream'));`;
  const service = await serve(t, {
    workers: 1,
    files: { 'app.cjs': release('one', prologue) },
    args: NO_DEADLINE,
  });
  (await open({ port: service.port, path: '/stream?never' })).on('error', () => {});
  const slow = service.get('/sleep?1000');
  await service.until('both requests', async () => (await service.status()).requests === 2);
  await service.stop();
  assert.equal((await slow).version, 'one');
  assert.match(service.stdout, /handler/);
});

test('with --signal-first a program without handlers drains as usual', async (t) => {
  const service = await serve(t, { args: ['--signal-first', ...NO_DEADLINE] });
  const held = service.get('/hold?go');
  await service.until('a request to be held', () => service.stdout.includes('holding'));
  service.signal('SIGTERM');
  await service.until('a refusal', () =>
    service.get().then(
      () => false,
      ({ code }) => code === 'ECONNREFUSED',
    ),
  );
  service.write('go', '');
  await held;
  assert.equal(await service.ended(), 0);
});

test('connections that wait for a busy worker at a stop are answered', async (t) => {
  const service = await serve(t, { workers: 1 });
  const { pid } = await service.get();
  process.kill(pid, 'SIGSTOP');
  const answers = Promise.all(Array.from({ length: 10 }, () => service.get()));
  await service.until('nine to wait', async () => (await service.status()).waitingConnections === 9);
  service.signal('SIGTERM');
  await service.next('stopping');
  process.kill(pid, 'SIGCONT');
  assert.equal((await answers).length, 10);
  assert.equal(await service.ended(), 0);
});

test('during --stop-delay the service serves and replaces workers, with /readyz at 503', async (t) => {
  const files = { 'app.cjs': release('one', "process.on('SIGTERM', () => console.log('handler'));") };
  const service = await serve(t, { files, workers: 1, args: ['--stop-delay', '1h', '--metrics', '0'] });
  assert.equal(await readyz(service), 200);
  service.signal('SIGTERM');
  await service.next('stopping');
  assert.equal(await readyz(service), 503);
  const { pid } = await service.get('/crash');
  await service.next('worker-died');
  assert.notEqual((await service.get()).pid, pid);
  assert.equal(service.stdout, '');
  service.signal('SIGINT');
  assert.equal(await service.ended(), 0);
});

test('after --stop-delay it drains', async (t) => {
  const service = await serve(t, { args: ['--stop-delay', '300ms'] });
  assert.equal((await service.cli('stop')).stdout, 'Stopped.\n');
  assert.equal(service.events('worker-stopped').length, 2);
});

test('in a reload, an idle connection stays for as long as it was promised', async (t) => {
  const files = { 'app.cjs': release('one').replace(/;$/, '.keepAliveTimeout = 72_000;') };
  const service = await serve(t, { files, workers: 1, args: NO_DEADLINE });
  const agent = new Agent({ keepAlive: true });
  t.after(() => agent.destroy());
  const { pid } = await get({ port: service.port, agent });
  // It waits for idle connections for longer than the default promise.
  assert.equal((await service.cli('reload')).code, 0);
  assert.equal((await get({ port: service.port, agent })).pid, pid);
  assert.notEqual((await get({ port: service.port, agent })).pid, pid);
  await service.next('worker-stopped');
});

test('such a connection is closed before the handlers run, when time is up', async (t) => {
  const source = release('one', "process.on('SIGTERM', () => console.log('handler'));");
  const files = { 'app.cjs': source.replace(/;$/, '.keepAliveTimeout = 72_000;') };
  const service = await serve(t, { files, workers: 1, args: ['--drain-timeout', '1s'] });
  const response = await open({ port: service.port, agent: new Agent({ keepAlive: true }) });
  const closed = once(response.socket, 'close');
  await text(response);
  service.signal('SIGHUP');
  await closed;
  assert.equal((await service.next('worker-stopped')).status, 0);
  assert.equal(service.stdout, 'handler\n');
});

test('a stop does not wait for such a connection of a worker that was draining already', async (t) => {
  const files = { 'app.cjs': release('one').replace(/;$/, '.keepAliveTimeout = 600_000;') };
  const service = await serve(t, { files, workers: 1, args: NO_DEADLINE });
  await get({ port: service.port, agent: new Agent({ keepAlive: true }) });
  service.signal('SIGHUP');
  await service.ready();
  await service.stop();
});
