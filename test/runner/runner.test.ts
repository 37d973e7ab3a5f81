import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { run, tempFolder } from '../helpers/run.ts';
import { optional } from '../helpers/tools.ts';

function runTests(t: TestContext, source: string, CI: string) {
  const file = join(tempFolder(t), 'some.test.mjs');
  writeFileSync(file, `import { describe, test } from 'node:test';\n${source}`);
  return run(join(root, 'scripts/test'), [file], { env: { CI } });
}

const SKIPS = {
  'a test': "test('one', { skip: 'needs a tool' }, () => {});",
  'a test from within': "test('one', (t) => t.skip('needs a tool'));",
  'a suite': "describe('one', { skip: 'needs a tool' }, () => test('two', () => {}));",
};

for (const [what, source] of Object.entries(SKIPS)) {
  test(`skipping ${what} is reported with its reason, and fails in CI alone`, async (t) => {
    for (const [CI, code] of [['', 0] as const, ['true', 1] as const]) {
      const outcome = await runTests(t, source, CI);
      assert.match(outcome.stdout, /^Skipped "one": needs a tool$/m);
      assert.equal(outcome.code, code);
    }
  });
}

test('CI may lack what is optional', async (t) => {
  const { code, stdout } = await runTests(t, `test('one', { skip: '${optional('no data')}' });`, 'true');
  assert.match(stdout, /^Skipped "one": no data/m);
  assert.equal(code, 0);
});

test('a failed test fails the run, and so does a file that cannot load', async (t) => {
  for (const source of ["test('one', () => { throw new Error('wrong'); });", "throw new Error('wrong');"]) {
    const { code, stdout } = await runTests(t, source, '');
    assert.match(stdout, /wrong/);
    assert.equal(code, 1);
  }
});
