// A worker goes only when its successor exists, and what fails is tried again less and less often.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { FAIL_FORKS, withFailingForks } from './helpers/failing-forks.ts';
import { release, serve, type LogLine, type Service } from './helpers/service.ts';

const pidsOf = async (service: Service) => (await service.askEach(2)).map(({ pid }) => pid).sort();
const timeOf = (line: LogLine) => Date.parse(line.time as string);

test('reforks that keep failing cost no worker, and back off', async (t) => {
  const args = ['--refork-after', '5', '--share', 'all'];
  const service = await serve(t, { args, env: withFailingForks() });
  const before = await pidsOf(service);
  service.write(FAIL_FORKS, '');
  for (let count = 0; count < 12; count++) await service.get();
  const [first, second] = [await service.next('refork-failed'), await service.next('refork-failed')];
  assert.ok(timeOf(second) - timeOf(first) >= 4900);
  assert.deepEqual(await pidsOf(service), before);
  assert.deepEqual(service.events('worker-stopped'), []);
  rmSync(join(service.folder, FAIL_FORKS));
  await service.next('ready');
});

test('while no mold can be had, the workers stay, and the attempts back off', async (t) => {
  const service = await serve(t, { args: ['--share', 'all'], env: withFailingForks() });
  const before = await pidsOf(service);
  service.write(FAIL_FORKS, '');
  service.write('app.cjs', 'throw new Error("half deployed")');
  process.kill(service.events('ready')[0]!.mold, 'SIGKILL');
  const attempts = [];
  for (let count = 0; count < 5; count++) attempts.push(timeOf(await service.next('mold-failed')));
  assert.ok(attempts[4]! - attempts[3]! >= 790);
  assert.deepEqual(await pidsOf(service), before);
  rmSync(join(service.folder, FAIL_FORKS));
  await service.next('mold-replaced');
  assert.deepEqual(service.events('worker-stopped'), []);
});

test('a spare that could not be forked is tried again', async (t) => {
  const service = await serve(t, { workers: 1, env: withFailingForks() });
  const spare = async () => (await service.status()).spare?.pid;
  const first = await service.until('a spare', spare);
  service.write(FAIL_FORKS, '');
  process.kill(first, 'SIGKILL');
  const start = Date.now();
  await service.until(
    'two tries to fail',
    async () => (await spare()) === undefined && Date.now() - start > 2500,
  );
  rmSync(join(service.folder, FAIL_FORKS));
  assert.notEqual(await service.until('another spare', spare), first);
});

test('workers that are over the memory limit from their start are replaced less and less often', async (t) => {
  const files = {
    'app.cjs': release('one', 'process.pid; globalThis.large = Buffer.alloc(40 * 2 ** 20, 1);'),
  };
  const service = await serve(t, { files, workers: 1, args: ['--max-memory', '30M'] });
  const times = [];
  for (let count = 0; count < 4; count++) times.push(timeOf(await service.next('worker-too-large')));
  assert.ok(times[3]! - times[2]! >= 3900);
});

test('a spare whose mold is killed before it has told of the fork does not hold up the stop', async (t) => {
  const killer = `
    const { stringify } = JSON;
    let forks = 0;
    JSON.stringify = (value, ...rest) => {
      const isOfChild = value?.type === 'forked' && value.pid !== process.pid;
      if (isOfChild && ++forks === 3) process.kill(process.pid, 'SIGKILL');
      return stringify(value, ...rest);
    };`;
  const service = await serve(t, { files: { 'app.cjs': release('one', killer) }, args: ['--share', 'all'] });
  await service.next('mold-died');
  await service.next('mold-replaced');
  await service.stop();
});
