import assert from 'node:assert/strict';
import { test } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { testScenarios } from '../helpers/scenarios.ts';
import { compileDescriptorsAddon } from './compile.ts';

compileDescriptorsAddon();
testScenarios(new URL('programs/process.js', import.meta.url));

test('where forking is unsupported, the module loads and loops are refused', async () => {
  const source = `const ev = require('forkall/ev');
    try { ev.defaultLoop(); } catch (error) { console.log(error.code, ev.supportedBackends().join()); }`;
  const { stdout } = await runOk(process.execPath, ['-e', source], {
    cwd: root,
    env: { FORKALL_DISABLE: '1' },
  });
  assert.equal(stdout.trim(), 'ERR_FORK_UNSUPPORTED');
});
