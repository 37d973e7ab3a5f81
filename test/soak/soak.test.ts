import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { soakCommand } from './command.ts';

for (const { major, path } of nodes) {
  test(`150 forks under load on Node ${major}`, async () => {
    const { stdout, stderr } = await runOk(path, [...soakCommand, '150'], { deadline: 300_000 });
    assert.match(stdout, /^150 forks .*no hang/m);
    assert.equal(stderr, '');
  });
}
