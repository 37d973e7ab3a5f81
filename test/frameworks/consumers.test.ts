// Programs that never listen.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Queue } from 'bullmq';
import { lacksDatabases, startDatabases } from '../helpers/databases.ts';
import { modes, serve, Service } from '../serve/helpers/service.ts';

test(
  'BullMQ through 10 reloads under load: every job runs, and none twice',
  { skip: lacksDatabases(['redis']) },
  async (t) => {
    const redis = await startDatabases(['redis']);
    const queue = new Queue('jobs', {
      connection: { host: '127.0.0.1', port: Number(redis.env.REDIS_PORT) },
    });
    t.after(() => queue.close().finally(redis.stop));
    const entry = fileURLToPath(new URL('programs/consumer.js', import.meta.url));
    const service = await serve(t, { entry, args: ['--no-listen'], env: redis.env, files: { runs: '' } });
    assert.equal(service.events('sharing')[0]!.mode, 'stopped');

    const ids: string[] = [];
    let isReloading = true;
    const producing = (async () => {
      for (; isReloading; await sleep(15))
        ids.push((await queue.add('work', { time: 20 + (ids.length % 8) * 20 })).id!);
    })();
    try {
      for (let reload = 0; reload < 10; reload++) assert.equal((await service.cli('reload')).code, 0);
    } finally {
      isReloading = false;
      await producing;
    }
    await service.until(
      'the queue to be empty',
      async () => (await queue.getCompletedCount()) === ids.length,
    );
    await service.stop();

    const runs = readFileSync(join(service.folder, 'runs'), 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.split(' '));
    for (const stage of ['began', 'ended']) {
      assert.deepEqual(
        runs
          .filter(([word]) => word === stage)
          .map(([, id]) => id)
          .sort(),
        ids.toSorted(),
      );
    }
    const workers = new Set(runs.map(([, , pid]) => pid)).size;
    assert.ok(workers > 10);
    assert.deepEqual(
      service.log.filter(({ level }) => level !== 'info'),
      [],
    );
    t.diagnostic(`${ids.length} jobs on ${workers} workers`);
  },
);

const scheduler = (version: string) => `setInterval(() => console.log('${version}', process.pid), 20);
  process.on('SIGTERM', () => setTimeout(() => console.log('finished', process.pid), 50));`;

for (const { mode, env } of modes) {
  test(`${mode}: a scheduler is started, supervised, reloaded, reforked and drained`, async (t) => {
    const service = await serve(t, { env, args: ['--no-listen'], files: { 'app.cjs': scheduler('one') } });
    assert.match(service.events('ready')[0]!.message, /^Generation 1 runs with 2 workers/);
    const pidsOf = (word: string) => new Set(service.stdout.match(new RegExp(`(?<=^${word} )\\d+$`, 'gm')));
    process.kill((await service.next('worker-ready')).pid, 'SIGKILL');
    await service.until('a replacement', () => service.events('worker-ready').length === 3);
    service.write('app.cjs', scheduler('two'));
    assert.equal((await service.cli('reload')).code, 0);
    await service.until('the new workers', () => pidsOf('two').size >= 2);
    assert.equal((await service.cli('refork')).code, 0);
    await service.stop();
    const stopped = service.events('worker-stopped');
    assert.ok(stopped.length >= 6);
    assert.deepEqual(pidsOf('finished'), new Set(stopped.map(({ pid }) => String(pid))));
  });
}

test('without the option, the error at the time-out names it', async (t) => {
  const service = new Service(t, { args: ['--start-timeout', '1s'], files: { 'app.cjs': scheduler('one') } });
  assert.match((await service.next('start-failed')).message, /add --no-listen/);
});
