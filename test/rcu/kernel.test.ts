import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { fileURLToPath } from 'node:url';
import { availableMemory, checkRoomFor } from '../../dist/rcu/cell/memory.js';
import { nodes } from '../helpers/nodes.ts';
import { runOk, tempFolder } from '../helpers/run.ts';
import { program } from './programs.ts';

/** What ten grace periods ask of the kernel, and whether the readers fence for themselves. */
async function trace(t: TestContext, flavor: string, ...options: string[]) {
  const log = join(tempFolder(t), 'log');
  const command = [nodes[0]!.path, fileURLToPath(program('periods')), flavor];
  const { stdout } = await runOk('strace', [
    '-fo',
    log,
    '-e',
    'trace=membarrier,tgkill',
    ...options,
    ...command,
  ]);
  const count = (pattern: RegExp) => readFileSync(log, 'utf8').match(pattern)?.length ?? 0;
  return {
    membarriers: count(/membarrier\(MEMBARRIER_CMD_GLOBAL_EXPEDITED/g) >= 10,
    signals: count(/tgkill\(.*SIGURG/g) >= 10,
    readersFence: Number(stdout) > 0,
  };
}

const FENCES = {
  bp: 'membarriers',
  memb: 'membarriers',
  signal: 'signals',
  mb: 'readersFence',
  qsbr: 'readersFence',
};
const only = (fence: string) => ({ membarriers: false, signals: false, readersFence: false, [fence]: true });

for (const [flavor, fence] of Object.entries(FENCES)) {
  test(`${flavor} fences in its own way`, async (t) => assert.deepEqual(await trace(t, flavor), only(fence)));
}

for (const flavor of ['memb', 'bp']) {
  test(`${flavor} falls back to mb without membarrier`, async (t) => {
    assert.deepEqual(await trace(t, flavor, '-e', 'inject=membarrier:error=ENOSYS'), only('readersFence'));
  });
}

test('available memory is the tightest of the machine and the cgroups, with their caches counted as free', (t) => {
  const root = tempFolder(t);
  const write = (path: string, text: string) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  assert.equal(availableMemory(root), Infinity);
  write('proc/meminfo', 'MemFree:  1 kB\nMemAvailable:  1000 kB\nSwapFree:  0 kB\n');
  write('proc/self/cgroup', '0::/pod/app\n');
  write('sys/fs/cgroup/pod/app/memory.max', 'max\n');
  assert.equal(availableMemory(root), 1_024_000);
  write('sys/fs/cgroup/pod/memory.max', '9000\n');
  write('sys/fs/cgroup/pod/memory.current', '8000\n');
  write('sys/fs/cgroup/pod/memory.stat', 'inactive_file 200\nactive_file 30\nshmem 5000\n');
  assert.equal(availableMemory(root), 1230);
});

test('a version larger than the available memory is refused', () => {
  assert.throws(() => checkRoomFor(2 ** 52), { code: 'ERR_RCU_NO_MEMORY' });
});

test('without the addon it imports, and refuses with ERR_FORK_UNSUPPORTED', async () => {
  const source = `
    import { Rcu, SharedMap } from 'forkall/rcu';
    for (const make of [() => new Rcu(), () => new Rcu({ flavor: 'signal' }), () => SharedMap.from([])]) {
      try { make(); } catch (error) { console.log(error.code); }
    }`;
  const options = { cwd: import.meta.dirname, env: { FORKALL_DISABLE: '1' } };
  const { stdout } = await runOk(nodes[0]!.path, ['--input-type=module', '-e', source], options);
  assert.equal(stdout, 'ERR_FORK_UNSUPPORTED\n'.repeat(3));
});
