// RCU_TORTURE_SECONDS=600 asks for a long run: that long for each flavour, on every Node.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes, type NodeBinary } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { FLAVORS, program } from './programs.ts';

const requested = process.env.RCU_TORTURE_SECONDS;
const main = fileURLToPath(program('torture/main'));

async function torture(node: NodeBinary, flavor: string, seconds: number, ...rest: string[]) {
  const { stdout, stderr } = await runOk(node.path, [main, flavor, `${seconds}`, ...rest], {
    deadline: (seconds + 120) * 1000,
  });
  assert.doesNotMatch(stderr, /Error/);
  const { freed, stale, torn, mixed } = JSON.parse(stdout) as Record<string, number>;
  return { violations: { freed, stale, torn, mixed }, summary: stdout.trim() };
}

for (const [index, flavor] of FLAVORS.entries()) {
  const oneNode = nodes[index % nodes.length]!;

  for (const node of requested === undefined ? [oneNode] : nodes) {
    test(`${flavor} on Node ${node.major}: no reader sees freed or torn data`, async (t) => {
      const { violations, summary } = await torture(node, flavor, Number(requested ?? 2));
      t.diagnostic(summary);
      assert.deepEqual(violations, { freed: 0, stale: 0, torn: 0, mixed: 0 });
    });
  }

  test(`${flavor} on Node ${oneNode.major}: every check fails when the grace period is skipped`, async () => {
    const { violations, summary } = await torture(oneNode, flavor, 0, 'skip-grace');
    assert.ok(
      Object.values(violations).every((count) => count! > 0),
      summary,
    );
  });
}
