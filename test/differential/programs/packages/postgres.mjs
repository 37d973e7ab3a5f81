import postgres from 'postgres';
import { run } from '../kit.cjs';

const sql = postgres(process.env.POSTGRES_URL, { max: 2 });
const waiting = new Map();
await sql.listen(`postgres_${run}`, (token) => waiting.get(token)?.(token));

export default async (token) => {
  const heard = new Promise((resolve) => waiting.set(token, resolve));
  await sql.notify(`postgres_${run}`, token);
  return { echo: await heard };
};
