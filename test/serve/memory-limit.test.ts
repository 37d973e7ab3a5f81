// A service in a cgroup that is short of memory.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test, type TestContext } from 'node:test';
import { cgroupRoom, usableMemory } from '../../dist/serve/monitor/memory/room.js';
import { tempFolder } from '../helpers/run.ts';
import { isRunning } from '../helpers/wait.ts';
import { lacksCgroups as skip, MemoryGroup } from './helpers/cgroup.ts';
import { Clients } from './helpers/clients.ts';
import { release, Service, writeFiles, type ServiceOptions } from './helpers/service.ts';

const MB = 2 ** 20;
const shared = (megabytes: number) => `globalThis.shared = Buffer.alloc(${megabytes * MB}, 1);`;
const own = (megabytes: number) => `Math.random(); ${shared(megabytes)}`;

async function serveWithin(
  t: TestContext,
  megabytes: number,
  prologue: string,
  options: ServiceOptions = {},
) {
  const group = new MemoryGroup(megabytes);
  const service = new Service(t, {
    files: { 'app.cjs': release('one', prologue) },
    wrapper: group.wrapper,
    ...options,
  });
  group.removeAfter(t);
  await service.ready();
  return { group, service };
}

test('the memory that is left is that of the tightest limit, without the page cache', (t) => {
  const root = writeFiles(tempFolder(t), {
    'proc/self/cgroup': '0::/pod/app\n',
    'proc/meminfo': 'MemTotal: 8192000 kB\nMemAvailable: 4096000 kB\n',
    'sys/fs/cgroup/pod/memory.max': `${1000 * MB}\n`,
    'sys/fs/cgroup/pod/memory.current': `${900 * MB}\n`,
    'sys/fs/cgroup/pod/memory.stat': `anon 1\ninactive_file ${150 * MB}\nactive_file ${50 * MB}\n`,
    'sys/fs/cgroup/pod/app/memory.max': 'max\n',
  });
  assert.deepEqual([cgroupRoom(root), usableMemory(root)], [{ limit: 1000 * MB, left: 300 * MB }, 200 * MB]);
  writeFiles(root, { 'sys/fs/cgroup/pod/memory.max': 'max\n' });
  assert.deepEqual([cgroupRoom(root), usableMemory(root)], [undefined, (4000 - 512) * MB]);
});

test('one overshoot costs the worker that has grown, and no other process', { skip }, async (t) => {
  const { group, service } = await serveWithin(t, 500, shared(330), { workers: 4 });
  const { mold, spare, workers } = await service.until('a spare', async () => {
    const status = await service.status();
    return status.spare && status;
  });
  const score = (pid: number | null) => Number(readFileSync(`/proc/${pid}/oom_score_adj`, 'latin1'));
  assert.ok(workers.every(({ pid }) => score(pid) > score(mold!.pid) && score(pid) > score(spare!.pid)));
  await assert.rejects(service.get('/grow?400'));
  // The monitor may have begun to drain it by then.
  const { pid: victim, signal } = await service.until('its end', () =>
    service.log.find((line) => line.signal),
  );
  await service.askEach(4);
  assert.deepEqual([signal, group.kills], ['SIGKILL', 1]);
  assert.deepEqual(
    [mold!, spare!, ...workers].filter(({ pid }) => !isRunning(pid!)).map(({ pid }) => pid),
    [victim],
  );
});

test('a worker that leaks is drained before the kernel kills it', { skip }, async (t) => {
  const leak = `${shared(300)} globalThis.leak = () => { const kept = [];
    setInterval(() => kept.push(Buffer.alloc(2 ** 20, 1)), 50); };`;
  const { group, service } = await serveWithin(t, 480, leak);
  const clients = new Clients(t, service.port).start(2, '/sleep?20');
  const { pid } = await service.get('/call?leak');
  assert.equal((await service.next('memory-low')).pid, pid);
  assert.equal((await service.next('worker-stopped')).pid, pid);
  await service.askEach(2);
  assert.deepEqual([await clients.stop(), group.kills], [[], 0]);
});

test('a reload for which two generations would not fit is a rolling one', { skip }, async (t) => {
  const { group, service } = await serveWithin(t, 700, own(100), { workers: 4 });
  const clients = new Clients(t, service.port).start(4, '/sleep?5');
  service.write('app.cjs', release('two', own(100)));
  assert.equal((await service.cli('reload')).code, 0);
  assert.equal(service.events('reload-mode')[0]?.mode, 'rolling');
  assert.ok((await service.askEach(4)).every(({ version }) => version === 'two'));
  assert.deepEqual([await clients.stop(), group.kills], [[], 0]);
});

test(
  'where not even that fits, the kernel kills the new release and the reload fails',
  { skip },
  async (t) => {
    const { service } = await serveWithin(t, 500, shared(300));
    const clients = new Clients(t, service.port).start(2, '/sleep?5');
    const { code, stderr } = await service.cli('reload');
    assert.equal(code, 1);
    assert.match(stderr, /killed by SIGKILL/);
    assert.deepEqual(
      [await clients.stop(), service.events('worker-died'), service.events('mold-died')],
      [[], [], []],
    );
  },
);

test('the workers do not grow past the memory that is left', { skip }, async (t) => {
  const { group, service } = await serveWithin(t, 520, own(100), { args: ['--workers', '1-8'] });
  const clients = new Clients(t, service.port).start(16, '/wait?20');
  const { workers } = await service.next('scale-limited');
  assert.ok(Number(workers) >= 2 && Number(workers) <= 4, `It grew to ${String(workers)}.`);
  await service.until('all to answer', () => clients.seen('worker').length >= Number(workers));
  assert.deepEqual([await clients.stop(), group.kills], [[], 0]);
});
