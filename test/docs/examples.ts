import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { root, systemNode } from '../helpers/nodes.ts';
import { runOk, tempFolder } from '../helpers/run.ts';

/** Declares a test for each `js` example of a page, which runs it with this checkout's package. */
export function testExamples(page: string, text: string): void {
  for (const [index, [, code]] of [...text.matchAll(/^```js\n([^]*?)^```/gm)].entries()) {
    test(`example ${index + 1} of ${page} runs`, async (t) => {
      const cwd = tempFolder(t);
      mkdirSync(join(cwd, 'node_modules'));
      symlinkSync(root, join(cwd, 'node_modules/forkall'));
      writeFileSync(join(cwd, 'example.mjs'), code!);
      const { stderr } = await runOk(systemNode, ['example.mjs'], { cwd });
      assert.doesNotMatch(stderr, /Error/);
    });
  }
}
