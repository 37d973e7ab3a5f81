import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { NEXT_ROLES } from '../../dist/prefork/role.js';
import { root } from '../helpers/nodes.ts';

const page = readFileSync(join(root, 'docs/internals.md'), 'utf8');

test('the diagram has the changes of role that role.ts allows, and no others', () => {
  const drawn = Array.from(
    page.matchAll(/^ +(\S+) (?:-- .* )?--> (\S+)$/gm),
    ([, from, to]) => `${from} > ${to}`,
  );
  const allowed = Object.entries(NEXT_ROLES).flatMap(([from, next]) => next.map((to) => `${from} > ${to}`));
  assert.deepEqual(drawn.sort(), allowed.sort());
  for (const name of Object.keys(NEXT_ROLES)) assert.ok(page.includes(name), name);
});

test('the sources that the page names exist', () => {
  const paths = Array.from(page.matchAll(/`(src\/[^`]*)`/g), ([, path]) => path!);
  assert.ok(paths.length > 0);
  assert.deepEqual(
    paths.filter((path) => !existsSync(join(root, path))),
    [],
  );
});
