// The worker that has loaded the program by itself, with and without --replace-first-worker.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { release, serve, type Service } from './helpers/service.ts';

const ARGS = ['--replace-first-worker'];

/** The first to start holds the lock until it exits. */
const LEADER = `const fs = require('node:fs');
try {
  fs.closeSync(fs.openSync('leader.lock', 'wx'));
  globalThis.leads = true;
  process.on('exit', () => fs.unlinkSync('leader.lock'));
} catch {}`;
const files = { 'app.cjs': release('one', LEADER) };

async function leaders(service: Service, workers: number): Promise<number[]> {
  return (await service.askEach(workers, '/global?leads')).filter(({ value }) => value).map(({ pid }) => pid);
}

/** The monitor looks for a worker to replace in the same check in which it finds one that is too large. */
async function awaitHealthCheck(service: Service, workers: number): Promise<void> {
  const { pid } = (await service.askEach(workers)).find(({ worker }) => worker === String(workers))!;
  await service.until('the last worker to grow', async () => {
    await service.get('/call?grow');
    return service.events('worker-too-large').some((line) => line.pid === pid);
  });
}

test('by default it stays, with what it has won', async (t) => {
  const grow =
    "globalThis.grow = () => void (process.env.FORKALL_WORKER_ID === '2' && (globalThis.kept ??= Buffer.alloc(2e8, 1)));";
  const app = { 'app.cjs': release('one', `${LEADER}\n${grow}`) };
  const service = await serve(t, { files: app, workers: 2, args: ['--max-memory', '150M'] });
  const { pid } = service.events('worker-ready')[0]!;
  await awaitHealthCheck(service, 2);
  await service.workersReady(3);
  assert.deepEqual(await leaders(service, 2), [pid]);
  assert.deepEqual(service.events('first-worker-replaced'), []);
});

test('it finishes its requests and frees its lock before a fork takes its number', async (t) => {
  // With one worker it stays, since no other could serve meanwhile.
  const service = await serve(t, { files, workers: 1, args: ARGS });
  const held = service.get('/hold?go');
  await service.until('the request', () => service.stdout.includes('holding go'));
  assert.equal((await service.cli('scale', '2')).code, 0);
  const first = await service.next('first-worker-replaced');

  // This fills every empty slot.
  service.signal('SIGTTIN');
  assert.equal((await service.workersReady(3)).worker, 3);
  assert.deepEqual(await leaders(service, 2), []);

  service.write('go', '');
  assert.equal((await held).pid, first.pid);
  assert.equal((await service.next('worker-stopped')).pid, first.pid);
  const successor = await service.workersReady(4);
  assert.equal(successor.worker, 1);
  assert.deepEqual(await leaders(service, 3), [successor.pid]);
  await service.stop();
  assert.equal(service.events('first-worker-replaced').length, 1);
  assert.deepEqual(service.events('worker-died'), []);
});

test('each reload has one of its own', async (t) => {
  const app = { 'app.cjs': release('one', 'Math.random();') };
  const service = await serve(t, { files: app, workers: 2, args: ARGS });
  assert.equal((await service.next('first-worker-replaced')).generation, 1);
  assert.equal((await service.cli('reload')).code, 0);
  assert.equal((await service.next('first-worker-replaced')).generation, 2);
  await service.stop();
});
