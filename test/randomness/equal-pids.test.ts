import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { compileAddon } from '../helpers/compile.ts';
import { nodes } from '../helpers/nodes.ts';
import { drawInFamily } from './family.ts';

const AS_PID_1 = ['--user', '--map-root-user', '--pid', '--fork', '--kill-child', '--mount-proc'];
const skip =
  spawnSync('unshare', [...AS_PID_1, 'true']).status !== 0 && 'PID namespaces are not allowed here';

for (const node of nodes) {
  test(`a child with its parent's pid draws other values on Node ${node.major}`, { skip }, async (t) => {
    const addon = compileAddon(new URL('programs/new-pid-namespace.c', import.meta.url));
    const family = { sizes: [1], launcher: ['unshare', ...AS_PID_1] };
    // With one thread in the pool, both processes draw from the same thread's generator.
    const env = { BEFORE_FORK: addon, UV_THREADPOOL_SIZE: '1' };

    const repairs = ['openssl', 'math-random', 'crypto-caches', 'nanoid', 'uuid'];
    const repaired = await drawInFamily(t, node, { ...family, repairs, env });
    assert.deepEqual(repaired.processes, ['parent (pid 1)', 'parent.0 (pid 1)']);
    assert.deepEqual(repaired.repeated, []);

    const without = await drawInFamily(t, node, {
      ...family,
      repairs: ['openssl'],
      env: { ...env, FORKALL_SKIP_REPAIRS: 'openssl' },
    });
    assert.deepEqual(without.repeated, without.sources);
  });
}
