import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { get, takePort } from './helpers/client.ts';
import { modes, release, serve, Service } from './helpers/service.ts';
import { isRunning } from '../helpers/wait.ts';

for (const { mode, env } of modes) {
  test(`${mode}: a request that crashes the first worker while it still loads does not end the service`, async (t) => {
    const { port, release: free } = await takePort();
    await free();
    // A private act, and then set-up that goes on after listen().
    const setUp = 'Math.random();';
    const source = `${release('one', setUp)} await new Promise(() => {});`;
    const files = {
      'app.mjs': `import { createRequire } from 'node:module';\nconst require = createRequire(import.meta.url);\n${source}`,
    };
    const service = new Service(t, { env: { ...env, PORT: String(port) }, files, entry: 'app.mjs' });
    await service.next('worker-ready');
    const { pid } = await get({ port, path: '/crash' });
    assert.equal((await service.next('worker-died')).pid, pid);
    await service.ready();
    assert.ok((await service.askEach(2)).every((answer) => answer.pid !== pid));
    await service.stop();
  });

  test(`${mode}: a worker that throws is replaced in its slot`, async (t) => {
    const service = await serve(t, { env });
    const { pid, worker } = await service.get('/crash');
    const death = await service.next('worker-died');
    assert.deepEqual([death.pid, death.status, death.delay], [pid, 1, 0]);
    assert.match(death.message, /JSON/);
    assert.notEqual((await service.askEach(2)).find((answer) => answer.worker === worker)!.pid, pid);
  });

  test(`${mode}: a connection that a dead worker never took is answered by another`, async (t) => {
    const service = await serve(t, { env, workers: 1 });
    const { pid } = await service.get();
    process.kill(pid, 'SIGSTOP');
    const answer = service.get();
    await service.status();
    process.kill(pid, 'SIGKILL');
    assert.notEqual((await answer).pid, pid);
  });

  for (const signal of ['SIGKILL', 'SIGTERM'] as const) {
    test(`${mode}: ${signal} to the monitor leaves no process behind`, async (t) => {
      const service = await serve(t, { env });
      const pids = (await service.askEach(2, '/subprocess')).flatMap(({ pid, value }) => [
        pid,
        Number(value),
      ]);
      if (mode === 'forked') pids.push(service.events('ready')[0]!.mold);
      if (mode === 'forked' && signal === 'SIGKILL') await service.askEach(1, '/spin');
      assert.ok(pids.every(isRunning));
      service.signal(signal);
      await service.until('every process to end', () => !pids.some(isRunning));
    });
  }
}

test('crashes back off, and a service that once ran does not give up', async (t) => {
  const fault = "setInterval(() => require('node:fs').existsSync('fault') && process.exit(3), 1);";
  const service = await serve(t, { files: { 'app.cjs': release('one', fault) }, workers: 1 });
  await service.cli('reload');
  service.write('fault', '');
  const delays = [];
  for (let crash = 0; crash < 5; crash++) delays.push((await service.next('worker-died')).delay);
  assert.deepEqual(delays, [0, 100, 200, 400, 800]);
  await service.stop();
});

for (const node of nodes) {
  test(`a stuck worker is replaced, and the log shows where it was, on Node ${node.major}`, async (t) => {
    const service = await serve(t, { node: node.path, workers: 1, args: ['--stuck-timeout', '2s'] });
    const { pid } = await service.get('/spin');
    const next = service.get();
    const line = await service.next('worker-stuck');
    assert.equal(line.pid, pid);
    assert.match(String(line.detail), /^\s*at .*spinForever .*app\.cjs:\d+/);
    assert.notEqual((await next).pid, pid);
  });
}

test('a worker stuck in a subprocess is logged with its command', async (t) => {
  const service = await serve(t, { workers: 1, args: ['--stuck-timeout', '2s'] });
  await service.get('/block');
  assert.match(String((await service.next('worker-stuck')).detail), /synchronous call[^]*sleep 600/);
});

test('the memory limit counts private memory only', async (t) => {
  const files = { 'app.cjs': release('one', 'globalThis.shared = Buffer.alloc(200 * 2 ** 20, 1);') };
  const service = await serve(t, { files, args: ['--max-memory', '100M'] });
  const { pid } = await service.get('/grow?120');
  await service.next('worker-stopped', (line) => line.pid === pid);
  assert.deepEqual(
    service.events('worker-too-large').map((line) => line.pid),
    [pid],
  );
  await service.askEach(2);
});

test('neither the monitor nor the mold leaks descriptors', async (t) => {
  const service = await serve(t, { args: ['--no-spare'] });
  const descriptors = (pid: number) => readdirSync(`/proc/${pid}/fd`).length;
  const before = descriptors(service.child.pid!);
  for (const signal of ['SIGHUP', 'SIGUSR2', 'SIGHUP'] as const) {
    service.signal(signal);
    await service.ready();
    await service.askEach(2);
  }
  const { mold } = service.events('ready').at(-1)!;
  const inMold = descriptors(mold);
  await service.cli('scale', '6');
  await service.cli('scale', '2');
  await service.until(
    'the counts to be back',
    () => descriptors(service.child.pid!) <= before && descriptors(mold) <= inMold,
  );
});

test('a spare runs nothing until it replaces a dead worker, and is then renewed', async (t) => {
  const job =
    'const seen = new Set(); setInterval(() => seen.has(process.pid) || console.log(seen.add(process.pid) && process.pid), 1);';
  const service = await serve(t, { files: { 'app.cjs': release('one', job) }, workers: 1 });
  const nextSpare = async (known?: number) =>
    service.until('a spare', async () => {
      const pid = (await service.status()).spare?.pid;
      return pid === known ? undefined : pid;
    });
  const killed = await nextSpare();
  process.kill(killed, 'SIGKILL');
  const spare = await nextSpare(killed);
  const ran = () => service.stdout.split('\n').map(Number);
  assert.ok(!ran().includes(killed) && !ran().includes(spare));

  process.kill((await service.get()).pid, 'SIGKILL');
  await service.next('worker-died');
  const { pid, worker } = await service.get();
  assert.deepEqual([pid, worker], [spare, '1']);
  await service.until('its timer', () => ran().includes(spare));

  const old = await nextSpare(spare);
  assert.equal((await service.cli('reload')).code, 0);
  await service.until("the old release's spare to end", () => !isRunning(old));
  const last = await nextSpare(old);
  await service.stop();
  assert.equal(isRunning(last), false);
});
