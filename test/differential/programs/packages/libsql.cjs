const { tmpdir } = require('node:os');
const Database = require('libsql');

const db = new Database(`${tmpdir()}/notes.db`);
db.exec('pragma busy_timeout = 60000; pragma journal_mode = wal; pragma synchronous = off');
db.exec('create table if not exists notes (token text, salt text default (hex(randomblob(8))))');
db.exec("insert into notes (token) values ('started')");

module.exports = (token) => {
  db.prepare('insert into notes (token) values (?)').run(token);
  const row = db.prepare('select rowid, * from notes where token = ?').get(token);
  return { echo: row.token, unique: [row.rowid, row.salt] };
};
