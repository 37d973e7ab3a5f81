// What becomes of the program's subprocesses, and the process groups and the session that decide it.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { optional } from '../helpers/tools.ts';
import { isRunning } from '../helpers/wait.ts';
import { get } from './helpers/client.ts';
import { hosts } from './helpers/cluster.ts';
import { release, serve, type Service } from './helpers/service.ts';

/** `start` gives the pid of a subprocess's own subprocess. */
const START = `
  const { execSync, spawn } = require('node:child_process');
  globalThis.start = () => Number(execSync('sleep 100 > /dev/null 2>&1 & echo $!'));
  globalThis.detach = () => {
    const child = spawn('sleep', ['100'], { detached: true, stdio: 'ignore' });
    return child.unref(), child.pid;
  };`;

const ended = (service: Service, ...pids: unknown[]) =>
  service.until(`${pids} to end`, () => !pids.map(Number).some(isRunning));

const start = (t: TestContext, prologue: string, args: string[] = [], env = {}) =>
  serve(t, { files: { 'app.cjs': release('one', START + prologue) }, args, env });

for (const [kind, prologue, args, env] of [
  ['forks of a whole mold', '', [], {}],
  ['the first worker and forks of its copy', 'process.env.FORKALL_WORKER_ID;', [], {}],
  ['spawned workers', '', ['--no-fork'], {}],
  ['workers without the addon', '', [], { FORKALL_DISABLE: '1' }],
] as const) {
  test(`${kind}: subprocesses end with their worker, unless detached`, async (t) => {
    const service = await start(t, prologue, [...args], env);
    for (const signal of ['SIGKILL', 'SIGTERM'] as const) {
      const workers = await service.askEach(2, '/call?start');
      const [first, second] = workers.sort((a, b) => Number(a.worker) - Number(b.worker));
      const detached: number[] = [];
      t.after(() => detached.filter(isRunning).forEach((pid) => process.kill(pid)));
      await service.until('a detached one', async () => {
        const { pid, value } = await service.get('/call?detach');
        return detached.push(Number(value)) && pid === first!.pid;
      });
      process.kill(first!.pid, signal);
      await ended(service, first!.value);
      assert.ok([second!.pid, Number(second!.value), ...detached].every(isRunning));
      process.kill(second!.pid, signal);
      await ended(service, second!.value);
    }
    assert.deepEqual(service.events('mold-died'), []);
  });
}

test('the subprocess of a spare that was woken ends when that crashes', async (t) => {
  const service = await start(t, '', ['--workers', '1']);
  await service.until('the spare', async () => (await service.status()).spare);
  process.kill((await service.get()).pid, 'SIGKILL');
  await service.next('worker-ready', ({ spare }) => spare === true);
  const { value } = await service.get('/call?start');
  await service.get('/crash');
  await ended(service, value);
});

test("what a child hook starts is the worker's", async (t) => {
  const forkall = JSON.stringify(join(root, 'dist/index.js'));
  const service = await start(t, `require(${forkall}).atFork({ child() { globalThis.own = start(); } });`);
  const [first, second] = await service.askEach(2, '/global?own');
  process.kill(first!.pid, 'SIGKILL');
  await ended(service, first!.value);
  assert.ok(isRunning(Number(second!.value)));
});

for (const end of ['SIGHUP', 'SIGKILL'] as const) {
  test(`what a mold started outlives it and its workers, until ${end} to the monitor`, async (t) => {
    const service = await start(t, 'globalThis.shared = start();', ['--share', 'all']);
    const { value } = await service.get('/global?shared');
    await service.until('the spare', async () => (await service.status()).spare);
    process.kill(service.events('ready')[0]!.mold, 'SIGKILL');
    await service.next('mold-replaced');
    assert.equal((await service.cli('refork')).code, 0);
    await service.next('worker-stopped');
    assert.ok(isRunning(Number(value)));
    service.signal(end);
    await ended(service, value);
  });
}

const skip = !existsSync('/proc/self/autogroup') && optional('this kernel does not group by session');

for (const { host, start: startHost } of hosts) {
  test(`${host}: under nice, the scheduler ranks workers below others`, { skip }, async (t) => {
    const files = { 'app.cjs': release('one', 'globalThis.parent = () => process.ppid;') };
    const { port } = await startHost(t, { files, workers: 1, wrapper: ['nice', '-n', '19'] });
    const { pid, value: parent } = await get({ port, path: '/call?parent' });
    const groupOf = (of: unknown) => readFileSync(`/proc/${of}/autogroup`, 'utf8');
    // Without the addon a worker has a session of its own.
    if (host === 'spawned') assert.match(groupOf(pid), / nice 19$/m);
    else assert.equal(groupOf(pid), groupOf(parent));
  });
}
