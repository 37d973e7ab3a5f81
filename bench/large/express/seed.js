const { Pool } = require('pg');

new Pool({ connectionString: process.env.POSTGRES_URL, allowExitOnIdle: true }).query(`
  create table notes (id serial primary key, author text, text text, created timestamp default now());
  insert into notes (author, text) select 'ann', 'Note ' || n from generate_series(0, 19) n`);
