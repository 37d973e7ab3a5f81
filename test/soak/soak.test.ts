import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { soakCommand } from './command.ts';
import { firstForkProblem } from './first-fork.ts';

for (const { major, path } of nodes) {
  test(`150 forks under load on Node ${major}`, async () => {
    const { stdout, stderr } = await runOk(path, [...soakCommand, '150'], { deadline: 300_000 });
    assert.match(stdout, /^150 forks .*no hang/m);
    assert.equal(stderr, '');
  });
}

for (const node of nodes) {
  test(`the first forks of 15 fresh processes on Node ${node.major}`, async () => {
    for (let seed = node.major * 100; seed < node.major * 100 + 15; seed++) {
      assert.equal(await firstForkProblem(node, seed), undefined);
    }
  });
}
