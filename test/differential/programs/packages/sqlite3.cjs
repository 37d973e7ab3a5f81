const { promisify } = require('node:util');
const { Database } = require('sqlite3');

let database;

module.exports = async (token) => {
  database ??= new Database(':memory:');
  const row = await promisify(database.get).call(
    database,
    'select ? as echo, hex(randomblob(16)) as id',
    token,
  );
  return { echo: row.echo, unique: [row.id] };
};
