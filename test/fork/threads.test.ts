import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withPosixHelper } from '../helpers/compile.ts';
import { root, usualNode } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { runScenario, testScenarios } from '../helpers/scenarios.ts';
import { withOtherLibc, withThreadsHelper } from './threads-helper.ts';

const program = (name: string) => new URL(`programs/${name}.js`, import.meta.url);
const options = { env: withThreadsHelper() };
testScenarios(program('locks'), options);
testScenarios(program('waits'), options);

const node = usualNode.path;

test('where the kernel does not say which word ends a thread, a carried thread can still be joined', async () => {
  const env = { ...withPosixHelper(), ...withOtherLibc('no-prctl') };
  await runScenario(node, program('threads'), 'a thread that waits in read', { env });
});

for (const [differences, reason] of Object.entries({
  'id-elsewhere': /keeps its thread ids in an unknown place/,
  'no-prctl, joins-otherwise': /learns of a thread's end in an unknown way/,
  'owner-elsewhere': /records the owners of its locks in an unknown way/,
})) {
  test(`a place that its second experiment does not confirm refuses the fork: ${differences}`, async () => {
    const source = "require('forkall').fork().catch((error) => console.log(error.code, error.message))";
    const { stdout } = await runOk(node, ['-e', source], { cwd: root, env: withOtherLibc(differences) });
    assert.match(stdout, /^ERR_FORK_REFUSED /);
    assert.match(stdout, reason);
  });
}
