// Workers that answer no client: which of them are replaced, and which are not.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { open } from './helpers/client.ts';
import { modes, release, serve, Service } from './helpers/service.ts';

const STUCK = ['--stuck-timeout', '1s'];

const MIGRATE = `() => { console.log('begun'); while (!require('node:fs').existsSync('go'))
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5); console.log('done'); }`;

const starts = {
  'while it loads': `Math.random(); const busy = require('node:child_process').spawn('sleep', ['5']); setTimeout(${MIGRATE}, 100);`,
  'just after it has loaded': `setTimeout(${MIGRATE}, 800);`,
};

for (const [when, prologue] of Object.entries(starts)) {
  test(`a synchronous migration ${when} does not count as stuck`, async (t) => {
    const service = new Service(t, {
      workers: 1,
      files: { 'app.cjs': release('one', prologue) },
      args: STUCK,
    });
    const { pid } = await service.next('worker-blocked');
    service.write('go', '');
    await service.ready();
    assert.equal((await service.get()).pid, pid);
    assert.deepEqual([service.stdout, service.events('worker-stuck')], ['begun\ndone\n', []]);
  });
}

for (const { mode, env } of modes) {
  test(`${mode}: a worker at a breakpoint does not count as stuck, and one that spins later does`, async (t) => {
    const prologue = `globalThis.inspect = () => (require('node:inspector').open(0), require('node:inspector').url());
      globalThis.pause = () => { debugger; };`;
    const service = await serve(t, {
      env,
      workers: 1,
      files: { 'app.cjs': release('one', prologue) },
      args: STUCK,
    });
    const { pid, value } = await service.get('/call?inspect');
    const socket = new WebSocket(String(value));
    const heard: string[] = [];
    socket.addEventListener('message', ({ data }) => heard.push(String(data)));
    await once(socket, 'open');
    socket.send(JSON.stringify({ id: 1, method: 'Debugger.enable' }));
    await service.until('the debugger', () => heard.some((text) => text.startsWith('{"id":1')));
    const paused = service.get('/call?pause');
    await service.until('the breakpoint', () => heard.some((text) => text.includes('Debugger.paused')));
    await sleep(2500);
    socket.close();
    assert.equal((await paused).pid, pid);
    await service.get('/spin');
    assert.equal((await service.next('worker-stuck')).pid, pid);
  });

  test(`${mode}: the only worker is replaced when it has closed its server`, async (t) => {
    const source = `${release('one').replace('\nrequire', 'const server = require')}
      globalThis.close = () => void server.close();
      const timer = setInterval(() => {}, 1000);
      process.on('SIGTERM', () => clearInterval(timer, console.log('handler')));`;
    const service = await serve(t, {
      env,
      workers: 1,
      files: { 'app.cjs': source },
      args: ['--metrics', '0'],
    });
    const { pid } = await service.get('/call?close');
    const port = String(service.events('metrics')[0]!.address).split(':')[1];
    await service.until(
      '/readyz to fail',
      async () => (await open({ port, path: '/readyz' })).resume().statusCode === 503,
    );
    const waiting = mode === 'forked' ? service.get() : undefined;
    assert.equal((await service.next('worker-closed')).pid, pid);
    assert.equal((await service.next('worker-stopped')).pid, pid);
    await service.next('worker-ready', (line) => line.pid !== pid);
    assert.notEqual((await waiting)?.pid, pid);
    assert.equal(service.stdout, 'handler\n');
  });
}

test('a worker that closes one of two servers, exclusive or not, stays until a client waits for that one', async (t) => {
  const source = `${release('one').replace('\nrequire', 'const server = require')} ${release('other')}
    globalThis.close = () => void server.close();`;
  const service = await serve(t, { workers: 1, files: { 'app.cjs': source } });
  const alone = `Math.random(); const probe = require('node:net').createServer().listen(0, '127.0.0.1', () => probe.close(() =>
    require('node:net').createServer().listen({ port: 0, host: '127.0.0.1', exclusive: true })));`;
  const exclusive = await serve(t, { files: { 'app.cjs': alone } });
  const { pid } = await service.get('/call?close');
  await sleep(2500);
  assert.deepEqual(exclusive.events('worker-closed'), []);
  assert.deepEqual(service.events('worker-closed'), []);
  assert.notEqual((await service.get()).pid, pid);
});
