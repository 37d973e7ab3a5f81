import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { testScenarios } from '../helpers/scenarios.ts';
import { FLAVORS, program } from './programs.ts';

testScenarios(program('forks'));
testScenarios(program('deaths'));

for (const [index, flavor] of FLAVORS.entries()) {
  const node = nodes[index % nodes.length]!;
  // Ten children each make 1,110 forks. That is for the default flavour, and for all in a long run.
  const children = flavor === 'bp' || process.env.RCU_TORTURE_SECONDS !== undefined ? 10 : 3;
  test(`${flavor} on Node ${node.major}: three generations of ${children} children, with a reader alongside`, async () => {
    const args = [fileURLToPath(program('generations')), flavor, `${children}`];
    const { stdout } = await runOk(node.path, args, { deadline: 600_000 });
    assert.equal(Number(stdout), 1 + children + children ** 2 + children ** 3);
  });
}

const NAMESPACE = ['--user', '--map-root-user', '--pid', '--fork', '--kill-child', '--mount-proc'];
const skip =
  spawnSync('unshare', [...NAMESPACE, 'true']).status !== 0 && 'PID namespaces are not allowed here';

test('a reused pid fools nothing', { skip }, async () => {
  const args = [fileURLToPath(program('reused-pid')), 'a dead reader’s pid is reused'];
  const { stdout } = await runOk('unshare', [...NAMESPACE, nodes[0]!.path, ...args]);
  assert.match(stdout, /scenario passed/);
});
