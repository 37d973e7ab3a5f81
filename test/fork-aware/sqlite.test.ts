import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes, systemNode } from '../helpers/nodes.ts';
import { tempFolder } from '../helpers/run.ts';
import { runScenario } from '../helpers/scenarios.ts';

const program = new URL('programs/sqlite.js', import.meta.url);
const names = JSON.parse(String(execFileSync(process.execPath, [fileURLToPath(program)]))) as string[];
const setups = [
  { title: 'better-sqlite3', DRIVER: 'better-sqlite3', node: systemNode },
  ...nodes
    .filter(({ major }) => major >= 22)
    .map(({ major, path }) => ({ title: `node:sqlite on Node ${major}`, DRIVER: 'node:sqlite', node: path })),
];

for (const { title, DRIVER, node } of setups) {
  describe(title, () => {
    const run = (name: string, env: object) =>
      runScenario(node, program, name, { flags: ['--expose-gc'], env: { DRIVER, ...env } });

    for (const name of names) test(name, async (t) => void (await run(name, { FOLDER: tempFolder(t) })));

    test('without the repair of its locks, commits are lost', async (t) => {
      const name = names.find((each) => each.includes('commits survive'))!;
      const env = { FOLDER: tempFolder(t), FORKALL_SKIP_REPAIRS: 'sqlite-locks' };
      await assert.rejects(run(name, env), /a commit was lost/);
    });
  });
}
