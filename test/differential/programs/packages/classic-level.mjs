import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { ClassicLevel } from 'classic-level';

// LevelDB admits one process, so each worker has a store of its own.
const folder = mkdtempSync(`${tmpdir()}/level-`);
const db = new ClassicLevel(folder);
await db.put('started', 'yes');
let writes = 0;

export default async (token) => {
  await db.put(token, token);
  return { echo: await db.get(token), unique: [`${folder} ${writes++}`] };
};
