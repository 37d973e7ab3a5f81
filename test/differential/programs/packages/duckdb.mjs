import { DuckDBInstance } from '@duckdb/node-api';

const instance = await DuckDBInstance.create(':memory:', {
  threads: '2',
  autoinstall_known_extensions: 'false',
});
const connection = await instance.connect();
await connection.run('select uuid()');

async function query(token) {
  const [[echo, id]] = (await connection.runAndReadAll('select $1, uuid()::text', [token])).getRows();
  return { echo, unique: [id] };
}

// A connection runs one query at a time.
let last = Promise.resolve();
export default (token) => (last = last.then(() => query(token)));
