import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes } from '../helpers/nodes.ts';
import { run, runOk } from '../helpers/run.ts';
import { testScenarios } from '../helpers/scenarios.ts';

const program = (name: string) => new URL(`programs/${name}.js`, import.meta.url);

testScenarios(program('outcomes'), { flags: ['--max-old-space-size=256'] });
testScenarios(program('snapshot'));
testScenarios(program('isolation'));

for (const node of nodes) {
  const path = fileURLToPath(program('process'));

  // `run` waits for every process that shares the output, so a child that lived on would meet the deadline.
  test(`a child does not outlive a killed parent, on Node ${node.major}`, async () => {
    const { signal, stdout } = await run(node.path, [path, 'killed']);
    assert.deepEqual([signal, stdout], ['SIGKILL', 'spinning\n']);
  });

  test(`output comes once and whole, on Node ${node.major}`, async () => {
    const { stdout } = await runOk(node.path, [path, 'output']);
    assert.ok(stdout === `${'p'.repeat(1e6)}\n${'c'.repeat(1e6)}\ndone\n`, `${stdout.length} characters`);
  });
}

test('where forking is unsupported it says so', async () => {
  const path = fileURLToPath(program('process'));
  const { stderr } = await run(process.execPath, [path, 'output'], { env: { FORKALL_DISABLE: '1' } });
  assert.match(stderr, /ERR_FORK_UNSUPPORTED/);
});
