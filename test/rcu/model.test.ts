// Emulation on x86-64 reorders no more than x86-64 does, so the order of memory is checked on a model.
import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { fileURLToPath } from 'node:url';
import { runOk, tempFolder } from '../helpers/run.ts';
import { lacks } from '../helpers/tools.ts';

const model = fileURLToPath(new URL('model.pml', import.meta.url));
const skip = lacks('spin');

/** What spin says after it has tried every execution. */
async function verify(t: TestContext, settings: string[]): Promise<string> {
  const options = { cwd: tempFolder(t) };
  await runOk('spin', [...settings.map((name) => `-D${name}`), '-a', model], options);
  await runOk('cc', ['-DSAFETY', '-w', '-o', 'pan', 'pan.c'], options);
  return (await runOk('./pan', ['-w16'], options)).stdout;
}

const PROTOCOLS = [
  { settings: ['X86'], fences: ['PLAIN=FENCE'] },
  { settings: ['X86', 'MEMBARRIER'], fences: ['NO_WRITER_FENCE'] },
  { settings: ['X86', 'QSBR'], fences: ['PLAIN=FENCE'] },
  { settings: ['ARM'], fences: ['PLAIN=SET_MARK', 'PLAIN=LOAD_VERSION', 'PLAIN=CLEAR_MARK'] },
  { settings: ['ARM', 'QSBR'], fences: ['PLAIN=QUIESCENT_SET_MARK'] },
  { settings: ['ARM', 'QSBR', 'OWN_POINTER'], fences: ['PLAIN=FENCE', 'PLAIN=QUIESCENT_LOAD_EPOCH'] },
];

for (const { settings, fences } of PROTOCOLS) {
  test(
    `${settings.join(' with ')}: no reader sees a version that is freed or unwritten`,
    { skip },
    async (t) => {
      const report = await verify(t, settings);
      assert.match(report, /errors: 0\n/);
      assert.doesNotMatch(report, /Search not completed|too small|model\.pml:\d+, state/);
    },
  );

  for (const fence of fences) {
    test(`${settings.join(' with ')}: one does after ${fence}`, { skip }, async (t) => {
      assert.match(await verify(t, [...settings, fence]), /pan:1: assertion violated .*contents/);
    });
  }
}
