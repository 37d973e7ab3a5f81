import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { inChild } from '../../helpers/forking.js';

async function read(generations) {
  for (let i = 0; i < 100; i++) assert.match(await readFile(import.meta.filename, 'utf8'), /^import/);
  return generations === 1 ? 1 : 1 + (await inChild(() => read(generations - 1)));
}

const generations = await read(3);
await read(1);
console.log(`read in ${generations} generations`);
