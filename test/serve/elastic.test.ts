// --workers with a range.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { isRunning } from '../helpers/wait.ts';
import { get, open } from './helpers/client.ts';
import { Clients } from './helpers/clients.ts';
import { modes, release, serve, Service } from './helpers/service.ts';

const range = (workers: string, shrinkAfter = '500ms') => [
  '--workers',
  workers,
  '--shrink-after',
  shrinkAfter,
];

/** A state for each worker, by its number. */
async function states(service: Service): Promise<string> {
  return (await service.status()).workers.map(({ id, state }) => `${id} ${state}`).join();
}

const untilStates = (service: Service, wanted: string) =>
  service.until(wanted, async () => (await states(service)) === wanted);

for (const { mode, env } of modes) {
  test(`${mode}: kept-alive connections move to new workers, which go again when the load does`, async (t) => {
    const service = await serve(t, { env, args: range('1-4') });
    const { pid } = await service.get();
    const clients = new Clients(t, service.port);
    await clients.connect(8);
    clients.start(8, '/wait?20');
    await service.until('four workers to answer', () => clients.seen('worker').length === 4);
    assert.deepEqual(await clients.stop(), []);
    await untilStates(service, '1 serving');
    assert.deepEqual(clients.seen('pid').filter(isRunning), [pid]);
    assert.deepEqual([(await service.get()).worker, service.events('worker-died')], ['1', []]);
  });
}

test('shrinking cuts no stream and no upgraded connection, and a worker that is needed again stays', async (t) => {
  const source = release('one').replace(
    /;$/,
    ".on('upgrade', (_, socket) => socket.pipe(socket).write(process.env.FORKALL_WORKER_ID));",
  );
  const service = await serve(t, {
    files: { 'app.cjs': source },
    workers: 2,
    args: ['--shrink-after', '200ms', '--drain-timeout', '100ms'],
  });
  const sockets = [];
  const streams = [];
  for (let count = 0; count < 2; count++) {
    const socket = connect(service.port, '127.0.0.1').setEncoding('utf8');
    socket.write('GET / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n');
    sockets[Number((await once(socket, 'data'))[0])] = socket;
  }
  for (let count = 0; count < 2; count++)
    streams.push(text(await open({ port: service.port, path: '/stream?go' })));
  const pids = (await service.status()).workers.map(({ pid }) => pid);
  assert.equal((await service.cli('scale', '1-2')).code, 0);
  await untilStates(service, '1 serving,2 leaving');
  assert.equal((await service.get()).worker, '1');

  const clients = new Clients(t, service.port).start(4, '/wait?20');
  await service.until('both to answer', () => clients.seen('pid').length === 2);
  assert.deepEqual([await clients.stop(), clients.seen('pid')], [[], pids.sort()]);
  await untilStates(service, '1 serving,2 leaving');
  service.write('go', '');
  assert.deepEqual(await Promise.all(streams), ['first last', 'first last']);
  sockets[2]!.write('still here');
  assert.deepEqual(await once(sockets[2]!, 'data'), ['still here']);
  sockets[2]!.end();
  await untilStates(service, '1 serving');
  sockets[1]!.destroy();
});

test('a worker does not leave before the work that a request has begun is done', async (t) => {
  const job = `globalThis.job = () => void require('node:child_process').exec('while [ ! -e go ]; do sleep 0.01; done',
    () => console.log('written'));`;
  const service = await serve(t, {
    files: { 'app.cjs': release('one', job) },
    workers: 2,
    args: ['--shrink-after', '200ms'],
  });
  await service.askEach(2, '/call?job');
  const jobs = (await service.status()).requests;
  await service.cli('scale', '1-2');
  await untilStates(service, '1 serving,2 leaving');
  service.write('go', '');
  await untilStates(service, '1 serving');
  await service.until('every job', () => service.stdout === 'written\n'.repeat(jobs));
});

test('connections that wait for room bring more workers, which then stay', async (t) => {
  const files = { 'app.cjs': release('one').replace(/;$/, '.maxConnections = 2;') };
  const service = await serve(t, { files, args: range('1-8', '200ms') });
  const held = await Promise.all(
    Array.from({ length: 6 }, () => open({ port: service.port, path: '/stream?go' })),
  );
  await service.until('the ping after next', async () => (await service.status()).workers[0]!.uptime > 3000);
  assert.equal(await states(service), '1 serving,2 serving,3 serving');
  service.write('go', '');
  await Promise.all(held.map((response) => text(response)));
  await untilStates(service, '1 serving');
});

test('a program that never listens grows with its jobs, and finishes them when it shrinks', async (t) => {
  const source = `const timer = setInterval(() => require('node:fs').existsSync('done') ||
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50), 1000 / 200);
    process.on('SIGTERM', () => clearInterval(timer, console.log(process.env.FORKALL_WORKER_ID)));`;
  const service = await serve(t, { files: { 'app.cjs': source }, args: ['--no-listen', ...range('1-3')] });
  await untilStates(service, '1 serving,2 serving,3 serving');
  service.write('done', '');
  await untilStates(service, '1 serving');
  assert.deepEqual(service.stdout.split('\n').sort(), ['', '2', '3']);
});

test('with --sticky-by address, growth moves no client', async (t) => {
  const service = await serve(t, { args: ['--sticky-by', 'address', ...range('1-4', '1h')] });
  const ask = async (client: number) =>
    (await get({ port: service.port, headers: { 'x-forwarded-for': `10.0.0.${client}` } })).worker;
  const askAll = async (from: number) =>
    new Set(await Promise.all(Array.from({ length: 30 }, (_, index) => ask(from + index))));
  await askAll(0);
  const clients = new Clients(t, service.port).start(4, '/wait?20');
  await service.next('worker-ready', ({ worker }) => worker === 2);
  assert.deepEqual([await clients.stop(), clients.seen('worker')], [[], ['1']]);
  assert.deepEqual(await askAll(0), new Set(['1']));
  assert.ok((await askAll(100)).size > 1);
});

for (const mode of ['overlap', 'rolling', 'restart']) {
  test(`a reload in the mode ${mode} keeps the number of workers that the load has brought`, async (t) => {
    const service = await serve(t, { args: ['--reload-mode', mode, ...range('1-3')] });
    const clients = new Clients(t, service.port).start(6, '/wait?20');
    await service.until('three workers to answer', () => clients.seen('worker').length === 3);
    service.write('app.cjs', release('two'));
    assert.equal((await service.cli('reload')).code, 0);
    assert.equal(service.events('ready').at(-1)!.workers, 3);
    const isNew = ({ version }: { version: string }) => version === 'two';
    await service.until(
      'three new workers to answer',
      () => new Set(clients.answers.filter(isNew).map(({ pid }) => pid)).size >= 3,
    );
    assert.deepEqual(await clients.stop(), []);
    await untilStates(service, '1 serving');
  });
}

test('a plain number ends the range, and a signal moves both of its ends', async (t) => {
  const service = await serve(t, { args: range('2-4', '1h') });
  const shown = async () =>
    (({ minWorkers, wantedWorkers, maxWorkers }) => [minWorkers, wantedWorkers, maxWorkers])(
      await service.status(),
    );
  assert.deepEqual(await shown(), [2, 2, 4]);
  service.signal('SIGTTIN');
  await service.next('scale');
  assert.deepEqual(await shown(), [3, 3, 5]);
  assert.equal((await service.cli('scale', '1')).stdout, 'Serving with 1 worker.\n');
  assert.deepEqual(await shown(), [1, 1, 1]);
  const { code, stderr } = await service.cli('scale', '8-2');
  assert.deepEqual([code, /lower number first: 2-8.*ERR_SERVE_OPTION/.test(stderr)], [2, true]);
});

for (const workers of ['8-2', '0-2', '1-', '-4', '1-2-3', '1-9999', 'a-b']) {
  test(`--workers ${workers} is refused`, async (t) => {
    const service = new Service(t, { args: [`--workers=${workers}`] });
    assert.equal(await service.ended(), 2);
    assert.match(service.stderr, /ERR_SERVE_OPTION/);
  });
}

test('a worker that cannot start is given up when the load has gone', async (t) => {
  const files = {
    'app.cjs': release('one', "if (process.env.FORKALL_WORKER_ID === '2') throw new Error('no room');"),
  };
  const service = await serve(t, { files, args: range('1-2') });
  const clients = new Clients(t, service.port).start(4, '/wait?20');
  await service.next('worker-died');
  assert.deepEqual(await clients.stop(), []);
  await service.next('scale', ({ workers }) => workers === 1);
});

test('a worker that leaves waits for the reply to a query that it sent before', async (t) => {
  const asked: Socket[] = [];
  const database = createServer((socket) => socket.once('data', () => asked.push(socket))).listen(
    0,
    '127.0.0.1',
  );
  t.after(() => database.close());
  await once(database, 'listening');
  const query = `globalThis.query = () => void (process.env.FORKALL_WORKER_ID === '2' && require('node:net')
    .connect(${(database.address() as AddressInfo).port}, '127.0.0.1').on('data', () => console.log('answered')).write('?'));`;
  const service = await serve(t, { files: { 'app.cjs': release('one', query) }, args: range('1-2') });
  const clients = new Clients(t, service.port).start(4, '/wait?20');
  await service.until('both to answer', () => clients.seen('worker').length === 2);
  await service.until('a query', async () => (await service.get('/call?query')).worker === '2');
  await clients.stop();
  await untilStates(service, '1 serving,2 leaving');
  assert.equal(await states(service), '1 serving,2 leaving');
  asked[0]!.end('!');
  await untilStates(service, '1 serving');
  assert.equal(service.stdout, 'answered\n');
});
