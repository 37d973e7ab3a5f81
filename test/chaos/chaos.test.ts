import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { runChaos } from './chaos.ts';

for (const { major, path } of nodes) {
  test(`Node ${major}: a service under load outlasts reloads, broken releases, failing forks and kills`, async (t) => {
    const report = await runChaos(t, { seed: major, steps: 40, node: path, pause: 5, stepPause: 300 });
    t.diagnostic(JSON.stringify(report));
    assert.ok(report.answers > 100);
  });
}
