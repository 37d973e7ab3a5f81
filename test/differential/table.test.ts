import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { acts } from './cases/acts.ts';
import { packageGroups } from './cases/packages.ts';
import { startUps } from './cases/start-ups.ts';
import { tracers } from './cases/tracers.ts';
import { traps } from './cases/traps.ts';
import { currentPage, page } from './table.ts';

test('docs/packages.md lists the packages that are tested, with their versions', async () => {
  assert.equal(
    readFileSync(page, 'utf8'),
    await currentPage(),
    'Run scripts/node test/differential/table.ts',
  );
});

test('every program is in a list', () => {
  const listed = [...Object.values(packageGroups).flat(), ...acts, ...traps, ...tracers, ...startUps].map(
    ({ file }) => file,
  );
  const present = ['packages', 'made-up', 'traps', 'tracers', 'start-ups'].flatMap((folder) =>
    readdirSync(new URL(`programs/${folder}`, import.meta.url)).map((file) => `${folder}/${file}`),
  );
  assert.deepEqual([...new Set(listed)].sort(), present.toSorted());
});
