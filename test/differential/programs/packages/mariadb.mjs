import { createConnection } from 'mariadb';
import { run } from '../kit.cjs';

const connection = await createConnection(
  `${process.env.MARIADB_URL.replace(/^\w+/, 'mariadb')}?connectTimeout=60000`,
);
const tryLock = async () =>
  Number((await connection.query('select get_lock(?, 0) as won', [run]))[0].won) === 1;
let leader = await tryLock();

export default async (token) => {
  const [{ echo }] = await connection.query('select ? as echo', [token]);
  if (!leader && (await tryLock())) leader = true;
  return { echo, leader };
};
