import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compile } from '../helpers/compile.ts';
import { run } from '../helpers/run.ts';

const OUTCOMES = [
  'passed',
  'malloc_trim left nothing',
  'not trimmed',
  'a block was damaged',
  'unknown glibc',
];

test("the free end of a thread's arena is given back, and blocks in use keep their contents", async (t) => {
  const { code, signal } = await run(compile(new URL('c/arenas.c', import.meta.url), '', ['-pthread']), []);
  const outcome = signal ?? OUTCOMES[code!];
  if (outcome === 'unknown glibc') return t.skip('this glibc is newer than those that are known (optional)');
  assert.equal(outcome, 'passed');
});
