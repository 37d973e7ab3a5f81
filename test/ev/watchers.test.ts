// Each program declares its own tests, once for every back end.
import assert from 'node:assert/strict';
import { before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { compileDescriptorsAddon } from './compile.ts';

before(compileDescriptorsAddon);

for (const node of nodes) {
  for (const name of ['timers', 'iteration', 'io', 'stat', 'wakeups', 'driven']) {
    test(`${name}.js on Node ${node.major}`, async () => {
      const program = fileURLToPath(new URL(`programs/${name}.js`, import.meta.url));
      const { stdout } = await runOk(node.path, ['--test-reporter=spec', program], { deadline: 120_000 });
      assert.match(stdout, /^ℹ pass [1-9]/m);
    });
  }
}
