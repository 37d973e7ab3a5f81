import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { withPosixHelper } from '../helpers/compile.ts';
import { nodeBinary, nodes } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { runScenario, testScenarios } from '../helpers/scenarios.ts';
import { lacks, optional } from '../helpers/tools.ts';

const program = (name: string) => new URL(`programs/${name}.js`, import.meta.url);
const env = withPosixHelper();

const probe = `import { posix } from '${program('posix')}'; console.log(posix.makeRing(8) >= 0)`;
const { stdout: hasRings } = await runOk(process.execPath, ['--input-type=module', '-e', probe], { env });
const skip = hasRings !== 'true\n' && optional('this kernel or sandbox offers no io_uring');

describe('io_uring', { skip }, () => {
  testScenarios(program('rings'), { env });

  for (const { major, path } of nodes) {
    test(`an addon's ring in a bottom-up layout, on Node ${major}`, { skip: lacks('setarch') }, async () => {
      const name = 'an io_uring of another size goes on from its position';
      await runScenario('setarch', program('rings'), name, { env, flags: ['-L', path] });
    });
  }

  test("libuv's polled io_uring, and its kernel thread, on Node 20", async () => {
    const options = { env: { UV_USE_IO_URING: '1' } };
    const { stdout } = await runOk(nodeBinary(20).path, [fileURLToPath(program('polled-ring'))], options);
    assert.equal(stdout, 'read in 3 generations\n');
  });
});
