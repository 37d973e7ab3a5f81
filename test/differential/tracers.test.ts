import assert from 'node:assert/strict';
import { it } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { tempFolder } from '../helpers/run.ts';
import { tracers } from './cases/tracers.ts';
import { fits, programOf } from './harness/program.ts';
import { compare } from './harness/suite.ts';
import { withProgram } from './harness/two-runs.ts';
import { serve } from './harness/ways/serve.ts';

for (const [index, item] of tracers.entries()) {
  const able = nodes.filter(({ major }) => fits(item, 'plain', major));
  const node = able[index % able.length];
  if (node === undefined) continue;
  compare('A tracer before a server', [item], { node, ways: () => [serve], stepsAlone: ['kill'] });
  it(`workers share most modules after ${item.name}, on Node ${node.major}`, async (t) => {
    const options = { way: serve, node: node.path };
    const [sharing] = await withProgram(programOf([item]), tempFolder(t), options, 2, async (running) => {
      await running.serving([]);
      return running.sharing();
    });
    const [, shared, all] = /share (\d+) of (\d+)/.exec(sharing!.message) ?? [];
    assert.ok(
      Number(shared) / Number(all) >= 0.85 || /whole program/.test(sharing!.message),
      sharing!.message,
    );
  });
}
