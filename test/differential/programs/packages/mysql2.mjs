import mysql from 'mysql2/promise';

const connection = await mysql.createConnection(process.env.MARIADB_URL.replace(/^\w+/, 'mysql'));
await connection.query("set @kept = 'in the session'");

export default async (token) => {
  const [[row]] = await connection.execute('select if(@kept is null, null, ?) as echo', [token]);
  return row;
};
