// A mold or a spare that someone has stopped. The service's own time-outs are longer than these tests wait.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isRunning } from '../helpers/wait.ts';
import { serve } from './helpers/service.ts';

test('a stopped spare takes the place of a dead worker', async (t) => {
  const service = await serve(t, { workers: 1 });
  const spare = await service.until('the spare', async () => (await service.status()).spare?.pid);
  process.kill(spare, 'SIGSTOP');
  process.kill((await service.get()).pid, 'SIGKILL');
  assert.equal((await service.get()).pid, spare);
});

test('a stopped mold forks a worker, forks a fresh mold, and exits', async (t) => {
  const service = await serve(t, { workers: 1, args: ['--no-spare'] });
  const { mold } = service.events('ready')[0]!;
  const { pid } = await service.get();
  process.kill(mold, 'SIGSTOP');
  process.kill(pid, 'SIGKILL');
  assert.notEqual((await service.get()).pid, pid);
  assert.ok(isRunning(mold));
  process.kill(mold, 'SIGSTOP');
  assert.equal((await service.cli('refork')).code, 0);
  assert.deepEqual(service.events('mold-died'), []);
});

test('a stopped mold runs the exit handlers of a program that loads once', async (t) => {
  const source = `process.on('exit', () => console.log('exit', process.pid));
    require('node:http').createServer().listen(0, '127.0.0.1');`;
  const service = await serve(t, { workers: 1, args: ['--share', 'all'], files: { 'app.cjs': source } });
  const { mold } = service.events('ready')[0]!;
  process.kill(mold, 'SIGSTOP');
  await service.stop();
  assert.match(service.stdout, new RegExp(`^exit ${mold}$`, 'm'));
});
