import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { runChaos } from './chaos.ts';

const ways = [
  { mode: 'overlap', isElastic: false },
  { mode: 'rolling', isElastic: true },
  { mode: 'overlap', isElastic: true },
  { mode: 'restart', isElastic: true },
] as const;

for (const [index, { major, path }] of nodes.entries()) {
  const way = ways[index % ways.length]!;
  const title = `Node ${major}, ${way.mode}${way.isElastic ? ', a range of workers' : ''}`;
  test(`${title}: a service under load outlasts reloads, broken releases, failing forks and kills`, async (t) => {
    const report = await runChaos(t, {
      ...way,
      seed: major,
      steps: 40,
      node: path,
      pause: 5,
      stepPause: 300,
    });
    t.diagnostic(JSON.stringify(report));
    assert.ok(report.answers > 100);
  });
}
