// Directus's own tables, and a collection of 20 notes that the public may read.
import { execFileSync } from 'node:child_process';
import pg from 'pg';

const PUBLIC_POLICY = 'abf8a154-5b1c-4a46-ac9c-7300570f4f17';

const cli = 'node_modules/@directus/api/dist/cli/run.js';
execFileSync(process.execPath, [cli, 'bootstrap'], { stdio: 'inherit' });
const client = new pg.Client(process.env.POSTGRES_URL);
await client.connect();
await client.query(`
  create table notes (id serial primary key, author text, text text, created timestamp default now());
  insert into notes (author, text) select 'ann', 'Note ' || n from generate_series(0, 19) n;
  insert into directus_collections (collection) values ('notes');
  insert into directus_permissions (collection, action, fields, policy)
    values ('notes', 'read', '*', '${PUBLIC_POLICY}')`);
await client.end();
