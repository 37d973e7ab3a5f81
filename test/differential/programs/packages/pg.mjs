import pg from 'pg';

const pool = new pg.Pool({ max: 2 });
await pool.query('select 1');

export default async (token) => ({
  echo: (await pool.query('select $1::text as echo', [token])).rows[0].echo,
});
