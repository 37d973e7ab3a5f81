import assert from 'node:assert/strict';
import { once } from 'node:events';
import { chmodSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { WebSocket } from 'ws';
import { get, takePort } from './helpers/client.ts';
import { program, release, serve } from './helpers/service.ts';
import { listenAsSystemd } from './helpers/systemd.ts';
import { isRunning } from '../helpers/wait.ts';

/** Loads when the test makes the file "go". */
const gated = (version: string) =>
  release(version, "console.log('loading'); while (!require('node:fs').existsSync('go'));");

test('after a failed reload, added and reforked workers run the old code', async (t) => {
  const service = await serve(t, { workers: 1 });
  service.write('app.cjs', 'throw new Error("no such column")');
  const { code, stderr } = await service.cli('reload');
  assert.equal(code, 1);
  assert.match(stderr, /no such column.*ERR_SERVE_LOAD_FAILED/);
  service.signal('SIGTTIN');
  for (const { version } of await service.askEach(2)) assert.equal(version, 'one');
  assert.equal((await service.cli('refork')).code, 0);
  for (const { version } of await service.askEach(2)) assert.equal(version, 'one');
});

test('a release whose workers die within --min-uptime never gets a request', async (t) => {
  const service = await serve(t, { args: ['--min-uptime', '1m'] });
  const dieInWorker =
    'setInterval(() => { if (process.env.FORKALL_WORKER_ID) throw new Error("late"); }, 20);';
  service.write('app.cjs', release('two', dieInWorker));
  service.signal('SIGHUP');
  assert.match((await service.next('reload-failed')).message, /late.*Generation 1 goes on serving/);
  for (const { version } of await service.askEach(2)) assert.equal(version, 'one');
  await service.stop();
});

test('a broken release that removed the Unix socket leaves it working', async (t) => {
  const remove = "require('node:fs').rmSync('app.sock', { force: true });";
  const source = `${remove} require('node:http').createServer(require(${JSON.stringify(program('app.cjs'))}).handler('one')).listen('app.sock');`;
  const service = await serve(t, { files: { 'app.cjs': source } });
  service.write('app.cjs', `${remove} throw 1;`);
  assert.equal((await service.cli('reload')).code, 1);
  assert.equal((await get({ socketPath: join(service.folder, 'app.sock') })).version, 'one');
});

test('a port that the new release does not use is closed', async (t) => {
  const service = await serve(t);
  const spare = await takePort();
  await spare.release();
  service.write('app.cjs', release('two', `process.env.PORT = ${spare.port};`));
  assert.equal((await service.cli('reload')).code, 0);
  assert.equal((await get({ port: spare.port })).version, 'two');
  await service.until('the old port to close', async () => (await service.status()).addresses.length === 1);
  await assert.rejects(service.get(), { code: 'ECONNREFUSED' });
});

test('signals during a reload are neither lost nor doubled', async (t) => {
  const service = await serve(t);
  service.write('app.cjs', gated('two'));
  service.signal('SIGHUP');
  await service.until('the load to begin', () => service.stdout.includes('loading'));
  service.write('app.cjs', release('three'));
  for (const signal of ['SIGTTIN', 'SIGTTIN', 'SIGTTIN', 'SIGTTOU'] as const) {
    service.signal('SIGHUP');
    service.signal('SIGUSR2');
    // The kernel merges equal signals that are pending, so each is awaited.
    service.signal(signal);
    await service.next('scale');
  }
  service.write('go', '');
  await service.next('ready', ({ generation }) => generation === 4);
  for (const { version } of await service.askEach(4)) assert.equal(version, 'three');
  const { counts, wantedWorkers, state } = await service.status();
  assert.deepEqual([counts.reloads, counts.reforks, wantedWorkers, state], [2, 1, 4, 'serving']);
});

test('TERM during a reload stops everything, and fails the command that waited', async (t) => {
  const service = await serve(t);
  service.write('app.cjs', gated('two'));
  const reload = service.cli('reload');
  await service.until('the load to begin', () => service.stdout.includes('loading'));
  await service.stop();
  assert.match((await reload).stderr, /ERR_SERVE_STOPPING/);
});

test('a refork under --share all hands on warm state, and a request in flight ends once', async (t) => {
  const service = await serve(t, { workers: 1, args: ['--share', 'all'] });
  for (let round = 0; round < 10; round++) await service.get();
  const held = service.get('/hold?go');
  await service.until('the request to be held', () => service.stdout.includes('holding'));
  service.signal('SIGUSR2');
  await service.until('a stand-in to answer', async () => Number((await service.get()).served) < 10);
  service.write('go', '');
  await held;
  await service.ready();
  assert.ok(Number((await service.get()).served) > 11);
  await service.until('the old mold to end', () => !isRunning(service.events('ready')[0]!.mold));
  await service.stop();
  assert.equal(service.stdout, 'holding go\nreleased go\n');
});

test('--refork-after reforks at each count, and then stops', async (t) => {
  const service = await serve(t, { workers: 1, args: ['--refork-after', '5,10,off'] });
  await service.until('two reforks', async () => (await service.get(), service.events('ready').length === 3));
  for (let round = 0; round < 30; round++) await service.get();
  const { counts, uptime } = await service.status();
  await service.until('another check', async () => (await service.status()).uptime > uptime + 1100);
  assert.deepEqual([counts.reforks, service.events('refork').length], [2, 2]);
});

test('a refork passes over a worker that has leaked', async (t) => {
  const service = await serve(t, { workers: 3, args: ['--share', 'all'] });
  const { pid } = await service.get('/grow?200');
  await service.until('it to be the warmest', async () => {
    const answer = await service.get();
    return answer.pid === pid && Number(answer.served) > 5;
  });
  assert.equal((await service.cli('refork')).code, 0);
  const { mold } = await service.status();
  assert.ok(mold!.privateMemory! + mold!.sharedMemory! < 200 * 2 ** 20);
});

test('a refork that would make the service larger is refused', async (t) => {
  const bloat = `const { atFork } = require(${JSON.stringify(program('../../../dist/index.js'))});
    atFork({ child() { if (globalThis.warm) globalThis.bloat = Buffer.alloc(200 * 2 ** 20, 1); globalThis.warm = true; } });`;
  const service = await serve(t, { files: { 'app.cjs': release('one', bloat) } });
  assert.match((await service.cli('refork')).stderr, /ERR_SERVE_REFORK_LARGER/);
  await service.askEach(2);
  assert.equal((await service.status()).generation, 1);
});

test('a dead mold is replaced without cutting a WebSocket', async (t) => {
  const service = await serve(t, { entry: program('frameworks/ws.js'), workers: 1 });
  const socket = new WebSocket(`ws://127.0.0.1:${service.port}`);
  t.after(() => socket.terminate());
  await once(socket, 'open');
  await service.until('the spare', async () => (await service.status()).spare);
  process.kill(service.events('ready')[0]!.mold, 'SIGKILL');
  assert.equal((await service.next('mold-replaced')).source, 'spare');
  socket.send('still there?');
  await once(socket, 'message');
  assert.equal((await service.cli('scale', '2')).code, 0);
});

test('without a spare or a free worker, a dead mold leads to a reload', async (t) => {
  const service = await serve(t, { workers: 1, args: ['--no-spare', '--share', 'all'] });
  const held = service.get('/hold?go');
  await service.until('the request to be held', () => service.stdout.includes('holding'));
  service.write('app.cjs', release('two'));
  process.kill(service.events('ready')[0]!.mold, 'SIGKILL');
  assert.equal((await service.next('mold-replaced')).source, 'files');
  assert.equal((await service.get()).version, 'two');
  service.write('go', '');
  assert.equal((await held).version, 'one');
});

test('the service comes back when the mold and every worker are killed together', async (t) => {
  const service = await serve(t);
  process.kill(-service.events('ready')[0]!.mold, 'SIGKILL');
  await service.next('mold-replaced');
  await service.askEach(2);
  await service.stop();
});

test('the reload that replaces a dead mold is reported like any other', async (t) => {
  const systemd = await listenAsSystemd(t);
  const env = { NOTIFY_SOCKET: systemd.socket };
  const service = await serve(t, { env, workers: 1, args: ['--no-spare'] });
  process.kill(service.events('ready')[0]!.mold, 'SIGKILL');
  const { pid } = await service.next('mold-replaced');
  const [, ready] = service.events('ready');
  assert.deepEqual([ready?.generation, ready?.mold], [2, pid]);
  assert.equal((await service.status()).counts.reloads, 1);
  await service.stop();
  await service.until('systemd to hear of the stop', () => systemd.heard.includes('STOPPING'));
  assert.equal(systemd.heard.match(/READY|RELOADING/g)!.join(), 'READY,RELOADING,READY');
});

test('a broken release that is loaded to replace a dead mold leaves the Unix socket as it was', async (t) => {
  const files = { 'app.cjs': "Math.random(); require('node:http').createServer().listen('app.sock');" };
  const service = await serve(t, { files, workers: 1, args: ['--no-spare'] });
  const path = join(service.folder, 'app.sock');
  chmodSync(path, 0o660);
  service.write('app.cjs', "require('node:fs').chmodSync('app.sock', 0o600); throw 1;");
  process.kill(service.events('ready')[0]!.mold, 'SIGKILL');
  await service.next('mold-failed');
  await service.until('its mode to be back', () => (statSync(path).mode & 0o777) === 0o660);
});

test('a worker that does not answer holds up neither a refork nor the reload behind it', async (t) => {
  const service = await serve(t, { workers: 1, args: ['--stuck-timeout', '0', '--start-timeout', '15s'] });
  await service.get('/spin');
  service.signal('SIGUSR2');
  await service.next('refork');
  service.write('app.cjs', release('two'));
  service.signal('SIGHUP');
  assert.match((await service.next('refork-fresh')).message, /did not answer/);
  await service.next('ready', ({ generation }) => generation === 3);
  assert.equal((await service.get()).version, 'two');
});
