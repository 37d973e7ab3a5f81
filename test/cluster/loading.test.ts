// The ways of turning forkall/cluster on, and the primary's end.
import assert from 'node:assert/strict';
import { chmodSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { nodes, root } from '../helpers/nodes.ts';
import { tempFolder } from '../helpers/run.ts';
import { optional } from '../helpers/tools.ts';
import { FLAG, mainNodes, programPath, startPrimary } from './primary.ts';
import { children, hasEnded, isFork, molds } from './programs/processes.js';

const WAYS: [name: string, args: string[], env?: NodeJS.ProcessEnv][] = [
  ['--require', ['--require', 'forkall/cluster', 'plain.cjs']],
  ['an import in the first line', ['first-line.js']],
  ['a require in the first line', ['plain.cjs'], { FIRST_LINE: '1' }],
  ['NODE_OPTIONS', ['plain.cjs'], { NODE_OPTIONS: '--no-deprecation --import=forkall/cluster' }],
];

for (const node of nodes) {
  describe(`Node ${node.major}`, () => {
    for (const [name, args, env] of mainNodes.includes(node) ? WAYS : WAYS.slice(0, 2)) {
      test(`${name} gives forked workers, and a killed primary leaves nothing behind`, async (t) => {
        const primary = startPrimary(t, node, args, env);
        const workers = await primary.numbersAfter('worker', 3);
        assert.equal(workers.filter(isFork).length, 2);
        assert.equal(molds(primary.pid).length, 1);
        assert.match(primary.output(), /^(policy 1\n)?((user|worker) \d+\n)+$/);
        const all = children(primary.pid);
        process.kill(primary.pid, 'SIGKILL');
        await primary.until(() => all.every(hasEnded));
      });
    }
  });
}

for (const node of mainNodes) {
  describe(`Node ${node.major}`, () => {
    test('where nothing can fork, workers are spawned and get what was sent to them at once', async (t) => {
      const env = { FORKALL_DISABLE: '1', FORKALL_DEBUG_SHARING: '1' };
      const primary = startPrimary(t, node, [...FLAG, 'plain.cjs'], env);
      assert.deepEqual((await primary.numbersAfter('worker', 3)).filter(isFork), []);
      assert.match(primary.output(), /Worker 3 was spawned, since FORKALL_DISABLE=1 is set\./);
    });

    test('a primary that is killed while the first worker loads leaves nothing behind', async (t) => {
      const primary = startPrimary(t, node, [...FLAG, 'plain.cjs']);
      let all: number[] = [];
      await primary.until(() => (all = children(primary.pid)).some((pid) => !hasEnded(pid) && isFork(pid)));
      process.kill(primary.pid, 'SIGKILL');
      await primary.until(() => all.every(hasEnded) && primary.isSilent());
    });

    const skip = process.getuid!() !== 0 && optional('needs root');
    test("workers of another user are forked if that user may read forkall's files", { skip }, async (t) => {
      const folder = tempFolder(t);
      const copy = join(folder, 'node_modules/forkall');
      for (const name of ['dist', 'package.json'])
        cpSync(join(root, name), join(copy, name), { recursive: true });
      cpSync(programPath('plain.cjs'), join(folder, 'plain.cjs'));
      cpSync(node.path, join(folder, 'node'));
      chmodSync(folder, 0o755);
      for (const [mode, forks] of [
        [0o755, 2],
        [0o700, 0],
      ] as const) {
        chmodSync(copy, mode);
        const args = ['--import', join(copy, 'dist/cluster/index.js'), join(folder, 'plain.cjs')];
        const primary = startPrimary(
          t,
          { ...node, path: join(folder, 'node') },
          args,
          { WORKER_UID: '65534' },
          folder,
        );
        assert.equal((await primary.numbersAfter('worker', 3)).filter(isFork).length, forks);
        assert.deepEqual(await primary.numbersAfter('user', 3), [65534, 65534, 65534]);
      }
    });
  });
}
