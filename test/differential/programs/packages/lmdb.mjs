import { tmpdir } from 'node:os';
import { open } from 'lmdb';

const db = open({ path: `${tmpdir()}/lmdb`, noSync: true });
await db.put('started', true);

export default async (token) => {
  const count = await db.transaction(() => {
    db.put(token, token);
    db.put('count', (db.get('count') ?? 0) + 1);
    return db.get('count');
  });
  return { echo: db.get(token), unique: [count] };
};
