import assert from 'node:assert/strict';
import { test } from 'node:test';
import { takePort } from './helpers/client.ts';
import { Clients } from './helpers/clients.ts';
import { modes, release, serve, type Service } from './helpers/service.ts';

const ROLLING = ['--reload-mode', 'rolling'];
const RESTART = ['--reload-mode', 'restart'];

/** The most workers that there have been at once, by the log. */
function mostWorkers({ log }: Service): number {
  const steps = log.map(
    ({ event }) => ({ 'worker-ready': 1, 'worker-stopped': -1, 'worker-died': -1 })[event] ?? 0,
  );
  return Math.max(...steps.map((_, index) => steps.slice(0, index + 1).reduce((a, b) => a + b, 0)));
}

for (const { mode, env } of modes) {
  test(`${mode}: a rolling reload has one worker more at a time, and fails no request`, async (t) => {
    const service = await serve(t, { env, workers: 3, args: ROLLING });
    const clients = new Clients(t, service.port).start(6, '/sleep?5');
    service.write('app.cjs', release('two', 'Math.random();'));
    assert.equal((await service.cli('reload')).code, 0);
    assert.equal((await service.cli('refork')).code, 0);
    assert.deepEqual([await clients.stop(), clients.seen('version')], [[], ['one', 'two']]);
    assert.equal(mostWorkers(service), 4);
    const answers = await service.askEach(3);
    assert.deepEqual(answers.map(({ worker, version }) => worker + version).sort(), ['1two', '2two', '3two']);
  });
}

const failures = {
  'fails to start': "if (process.env.FORKALL_WORKER_ID === '3') throw new Error('in the third');",
  'dies after it has served': `require('node:diagnostics_channel').subscribe('http.server.response.finish', () =>
    process.env.FORKALL_WORKER_ID === '2' && setImmediate(() => process.exit(1)));`,
};

for (const [failure, prologue] of Object.entries(failures)) {
  test(`a rolling reload goes back if a later worker ${failure}`, async (t) => {
    const service = await serve(t, { workers: 3, args: [...ROLLING, '--min-uptime', '300ms'] });
    const clients = new Clients(t, service.port, false).start(1, '/sleep?5');
    service.write('app.cjs', release('two', prologue));
    const { code, stderr } = await service.cli('reload');
    assert.equal(code, 1);
    assert.match(stderr, /ERR_SERVE_LOAD_FAILED/);
    await clients.stop();
    assert.deepEqual(clients.seen('version'), ['one', 'two']);
    if (failure === 'fails to start') assert.deepEqual(clients.failures, []);
    const answers = await service.askEach(3);
    assert.deepEqual(answers.map(({ worker, version }) => worker + version).sort(), ['1one', '2one', '3one']);
    service.write('app.cjs', release('three'));
    assert.equal((await service.cli('reload')).code, 0);
    assert.equal((await service.get()).version, 'three');
  });
}

test('a stop in the middle of a rolling reload drains both generations', async (t) => {
  const service = await serve(t, { workers: 3, args: ROLLING });
  const held = Promise.all([1, 2, 3].map(() => service.get('/hold?go')));
  await service.until('all to be held', () => service.stdout === 'holding go\n'.repeat(3));
  const reload = service.cli('reload');
  await service.next('worker-ready', ({ generation }) => generation === 2);
  service.signal('SIGTERM');
  await service.next('stopping');
  service.write('go', '');
  await held;
  assert.equal(await service.ended(), 0);
  assert.notEqual((await reload).code, 0);
});

const locks = {
  'an exclusive port': (port: number) =>
    `require('node:net').createServer().listen({ port: ${port}, host: '127.0.0.1', exclusive: true });`,
  'a lock file': () => `const fs = require('node:fs'); fs.writeFileSync('lock', '', { flag: 'wx' });
    process.on('exit', () => fs.unlinkSync('lock'));`,
  'a lock folder': () => `const fs = require('node:fs'); fs.mkdirSync('lock');
    process.on('SIGTERM', () => process.exit(fs.rmdirSync('lock')));`,
};

for (const { mode, env } of modes) {
  for (const [lock, take] of Object.entries(locks)) {
    test(`${mode}: a restart replaces a program that holds ${lock}, while connections wait`, async (t) => {
      const { port, release: free } = await takePort();
      await free();
      const files = { 'app.cjs': release('one', take(port)) };
      const service = await serve(t, { env, files, workers: 1, args: RESTART });
      const clients = new Clients(t, service.port).start(2);
      service.write('app.cjs', release('two', take(port)));
      assert.equal((await service.cli('reload')).code, 0, service.stderr);
      await service.until('the new release', () => clients.seen('version').includes('two'));
      assert.deepEqual(await clients.stop(), []);
    });
  }
}

test('without a restart such a program cannot be reloaded', async (t) => {
  const service = await serve(t, {
    files: { 'app.cjs': release('one', locks['a lock file']()) },
    workers: 1,
  });
  assert.match((await service.cli('reload')).stderr, /EEXIST/);
});

test('after a restart that fails, the old code serves those who have waited', async (t) => {
  const files = { 'app.cjs': release('one', locks['a lock file']()) };
  const service = await serve(t, { files, workers: 1, args: RESTART });
  const clients = new Clients(t, service.port).start(2);
  service.write('app.cjs', "throw new Error('broken');");
  assert.match((await service.cli('reload')).stderr, /broken/);
  assert.equal((await service.get()).version, 'one');
  assert.deepEqual(await clients.stop(), []);
});

test('a restart ends the mold of a program that loads once, and after a failure loads until that works', async (t) => {
  const take = `const fs = require('node:fs'); fs.writeFileSync('lock', '', { flag: 'wx' });
    const { pid } = process; process.on('exit', () => process.pid === pid && fs.unlinkSync('lock'));`;
  const service = await serve(t, {
    files: { 'app.cjs': release('one', take) },
    args: [...RESTART, '--share', 'all'],
  });
  service.write('app.cjs', "throw new Error('broken');");
  assert.equal((await service.cli('reload')).code, 1);
  assert.doesNotMatch((await service.next('reload-failed')).message, /goes on serving/);
  const waiting = service.get();
  for (let tries = 0; tries < 3; tries++) await service.next('mold-failed');
  assert.ok(service.events('mold-failed').length < service.events('reload-failed').length);
  service.write('app.cjs', release('two', take));
  assert.equal((await waiting).version, 'two');
});

test('after a restart of spawned workers fails, the service keeps trying', async (t) => {
  const service = await serve(t, { workers: 1, args: [...RESTART, '--no-fork'] });
  service.write('app.cjs', "throw new Error('broken');");
  const reload = service.cli('reload');
  for (let crashes = 0; crashes < 4; crashes++) await service.next('worker-died');
  service.write('app.cjs', release('two'));
  assert.equal((await reload).code, 1);
  await service.stop();
});

for (const entry of ['app.cjs', 'pm2.json']) {
  test(`${entry}: a single worker that holds a port is replaced too`, async (t) => {
    const { port, release: free } = await takePort();
    await free();
    const files = {
      'app.cjs': release('one', locks['an exclusive port'](port)),
      'pm2.json': '{ "script": "app.cjs" }',
    };
    const service = await serve(t, { files, entry, workers: 1, args: entry === 'app.cjs' ? RESTART : [] });
    const { pid } = await service.get();
    process.kill(pid, 'SIGTERM');
    await service.next('worker-stopped');
    assert.notEqual((await service.get()).pid, pid);
  });
}

test('a lost mold causes no restart while a worker serves', async (t) => {
  const service = await serve(t, { workers: 1, args: [...RESTART, '--no-spare'] });
  const { pid } = await service.get();
  service.write('app.cjs', release('two'));
  process.kill(service.events('ready')[0]!.mold, 'SIGKILL');
  await service.next('mold-failed');
  assert.equal((await service.get()).pid, pid);
  process.kill(pid, 'SIGKILL');
  await service.next('worker-died');
  assert.equal((await service.get()).version, 'two');
});
