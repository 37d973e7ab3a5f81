const knex = require('knex')({
  client: 'pg',
  connection: process.env.POSTGRES_URL,
  pool: { min: 1, max: 2 },
});

const checked = Promise.resolve(knex.raw('select 1'));

module.exports = async (token) => {
  await checked;
  await knex.transaction((transaction) => transaction('notes').insert({ token }));
  return knex('notes').where({ token }).first('token as echo');
};
