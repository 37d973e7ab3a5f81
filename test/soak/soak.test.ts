import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';

const program = fileURLToPath(new URL('programs/soak.js', import.meta.url));

for (const { major, path } of nodes) {
  test(`300 forks under load on Node ${major}`, async () => {
    const { stdout, stderr } = await runOk(path, ['--expose-gc', program, '300'], { deadline: 300_000 });
    assert.match(stdout, /^300 forks .*no hang/m);
    assert.equal(stderr, '');
  });
}
