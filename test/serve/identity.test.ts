// cluster.worker, and pm2's variables.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { get } from './helpers/client.ts';
import { hosts } from './helpers/cluster.ts';
import { command, modes, program, release, serve, writeFiles, type Service } from './helpers/service.ts';
import { run, tempFolder } from '../helpers/run.ts';
import { eventually } from '../helpers/wait.ts';

const CLUSTER = "const cluster = require('node:cluster');";
const ID_AT_LOAD = `${CLUSTER} globalThis.id = cluster.worker.id;`;
const ID_ON_DEMAND = `${CLUSTER} const { worker } = cluster; Object.defineProperty(globalThis, 'id', { get: () => worker.id });`;

const appOf = (source: string) => ({ 'app.cjs': release('one', source) });

async function idsOf(service: Service, workers: number, path = '/global?id'): Promise<unknown[]> {
  return (await service.askEach(workers, path)).map(({ value }) => value).sort();
}

for (const { host, start } of hosts) {
  test(`${host}: cluster.worker describes this process, also as a named export`, async (t) => {
    const source = `${CLUSTER}
      const heard = [];
      for (const event of ['online', 'listening']) cluster.worker.on(event, () => heard.push(event));
      globalThis.describe = async () => {
        const { worker, default: whole } = await import('node:cluster');
        return [
          worker === cluster.worker && worker === whole.worker && worker instanceof cluster.Worker,
          worker.id, worker.process === process, worker.state, worker.isConnected(), worker.isDead(),
          worker.send('hello'), String(worker.exitedAfterDisconnect), process.connected, heard,
        ];
      };`;
    const { port } = await start(t, { files: appOf(source), workers: 1 });
    const { value } = await get({ port, path: '/call?describe' });
    assert.deepEqual(value, [true, 1, true, 'listening', true, false, true, 'undefined', true, []]);
  });

  for (const [call, exitedAfterDisconnect] of [
    ['cluster.worker.disconnect()', true],
    ['cluster.worker.kill()', true],
    ['process.disconnect()', undefined],
  ] as const) {
    test(`${host}: ${call} emits 'disconnect', and the worker exits`, async (t) => {
      const source = `${CLUSTER}
        const say = (text) => require('node:fs').writeSync(1, 'said ' + text + '\\n');
        cluster.worker.on('disconnect', () => say([process.connected, cluster.worker.isConnected()]));
        process.on('exit', (code) => say([code, cluster.worker.exitedAfterDisconnect]));
        globalThis.leave = () => void setImmediate(() => ${call});`;
      const running = await start(t, { files: appOf(source), workers: 1 });
      await get({ port: running.port, path: '/call?leave' });
      const said = () => running.stdout.match(/(?<=^said ).*/gm) ?? [];
      await eventually(
        () => said().length >= 2,
        () => `the worker to exit: ${running.stdout}${running.stderr}`,
      );
      assert.deepEqual(said(), ['false,false', `0,${exitedAfterDisconnect ?? ''}`]);
    });
  }
}

for (const { mode, env } of modes) {
  test(`${mode}: a worker that disconnects ends its requests, gets no more, and is replaced`, async (t) => {
    const source = `${CLUSTER} globalThis.leave = () => void cluster.worker.disconnect();`;
    const service = await serve(t, { files: appOf(source), workers: 1, env });
    const held = service.get('/hold?go');
    await service.until('the request to be held', () => service.stdout.includes('holding'));
    const { pid } = await service.get('/call?leave');
    await service.next('worker-ready', (line) => line.pid !== pid);
    assert.notEqual((await service.get()).pid, pid);
    service.write('go', '');
    assert.equal((await held).pid, pid);
    assert.equal((await service.next('worker-stopped')).level, 'info');
    assert.deepEqual(service.events('worker-died'), []);
  });

  test(`${mode}: no two living workers have one id, and a free id is used again`, async (t) => {
    const service = await serve(t, { files: appOf(ID_AT_LOAD), env });
    assert.deepEqual(await idsOf(service, 2), [1, 2]);
    assert.equal((await service.cli('reload')).code, 0);
    assert.deepEqual(await idsOf(service, 2), [3, 4]);
    await service.until('the old workers to end', () => service.events('worker-stopped').length === 2);
    assert.equal((await service.cli('scale', '3')).code, 0);
    assert.deepEqual(await idsOf(service, 3), [1, 3, 4]);
  });

  test(`${mode}: without stop handlers, a drain ends with 'disconnect', whose work is awaited`, async (t) => {
    const source = "process.on('disconnect', () => setTimeout(() => console.log('flushed'), 50));";
    const service = await serve(t, { files: appOf(source), workers: 1, env });
    await service.stop();
    assert.equal(service.stdout, 'flushed\n');
  });
}

test('reading the id while loading stops the mold, and holding cluster.worker does not', async (t) => {
  const reads = await serve(t, { files: appOf(ID_AT_LOAD) });
  assert.match(reads.events('sharing')[0]!.message, /app\.cjs:1 read cluster\.worker\.id/);
  const holds = await serve(t, { files: appOf(ID_ON_DEMAND) });
  assert.equal(holds.events('sharing')[0]!.mode, 'whole');
  assert.deepEqual(await idsOf(holds, 2), [1, 2]);
  const spare = await holds.until('a spare', async () => (await holds.status()).spare?.pid);
  const { pid, value } = await holds.get('/global?id');
  process.kill(pid, 'SIGKILL');
  await holds.next('worker-ready', (line) => line.pid === spare);
  assert.equal((await holds.askEach(2, '/global?id')).find((answer) => answer.pid === spare)!.value, value);
});

test('a library that reads the id is not preloaded by a refork', async (t) => {
  const files = {
    ...appOf("globalThis.use = () => require('flake').id;"),
    'node_modules/flake/index.js': "exports.id = require('node:cluster').worker.id;",
  };
  const service = await serve(t, { files });
  assert.deepEqual(await idsOf(service, 2, '/call?use'), [1, 2]);
  assert.equal((await service.cli('refork')).code, 0);
  assert.deepEqual(await idsOf(service, 2, '/call?use'), [3, 4]);
});

test('the workers of a program that loads once have their ids from their child hooks on', async (t) => {
  const source = `${CLUSTER} require(${JSON.stringify(program('../../../dist/index.js'))})
    .atFork({ child() { globalThis.id = process.connected && cluster.worker.id; } });`;
  const service = await serve(t, { files: appOf(source) });
  assert.deepEqual(await idsOf(service, 2), [1, 2]);
  assert.equal((await service.cli('refork')).code, 0);
  const ids = await idsOf(service, 2);
  assert.ok(ids[0] !== ids[1] && ids.every((id) => Number(id) >= 1), String(ids));
});

for (const [how, options] of Object.entries({
  '--no-pm2-variables': { args: ['--no-pm2-variables'] },
  'FORKALL_PM2_VARIABLES=0': { env: { FORKALL_PM2_VARIABLES: '0' } },
})) {
  test(`${how} leaves pm2's variables unset, and reading them stops no mold`, async (t) => {
    const source = 'globalThis.seen = [process.env.NODE_APP_INSTANCE, process.env.pm_id].join();';
    const service = await serve(t, { files: appOf(source), ...options });
    for (const { worker, instance, value } of await service.askEach(2, '/global?seen'))
      assert.deepEqual([/^[12]$/.test(worker), instance, value], [true, undefined, ',']);
    assert.equal(service.events('sharing')[0]!.mode, 'whole');
  });
}

test('the doctor sees the same cluster.worker and the same variables', async (t) => {
  const source = `${CLUSTER}
    if (process.env.NODE_APP_INSTANCE !== undefined) throw new Error('an instance');
    if (cluster.worker.id !== 1 || !cluster.worker.send('hello')) throw new Error('no worker');`;
  const cwd = writeFiles(tempFolder(t), appOf(source));
  const doctor = (args: string[], env = {}) =>
    run(process.execPath, [command, 'doctor', 'app.cjs', ...args], { cwd, env: { ...process.env, ...env } });
  assert.match((await doctor([])).stderr, /an instance/);
  assert.match((await doctor(['--no-pm2-variables'])).stdout, /app\.cjs:3\s+read\s+cluster\.worker\.id/);
  const { stdout } = await doctor(['--share', 'libraries'], { FORKALL_PM2_VARIABLES: 'off' });
  assert.match(stdout, /--share\s+libraries\s+is\s+set/);
});

test('none of the program runs in a mold after the watch for private acts has ended', async (t) => {
  const prologue = `const crypto = require('node:crypto');
    const watched = crypto.randomUUID;
    const drawWhenUnseen = () => crypto.randomUUID === watched ? setImmediate(drawWhenUnseen) : (globalThis.id = crypto.randomUUID());
    drawWhenUnseen();`;
  const service = await serve(t, { files: { 'app.cjs': release('one', prologue) } });
  const [first, second] = await service.askEach(2, '/global?id');
  assert.equal((await service.status()).sharing!.mode, 'whole');
  assert.notEqual(first!.value, second!.value);
});
