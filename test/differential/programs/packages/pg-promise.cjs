const db = require('pg-promise')()({ connectionString: process.env.POSTGRES_URL, max: 2 });

const checked = db.one('select 1');

module.exports = async (token) => {
  await checked;
  return db.tx((t) => t.one('insert into notes values ($1) returning token as echo', token));
};
