import { Pool } from 'undici';

const pool = new Pool(process.env.ECHO_URL, { connections: 2 });
const post = async (body) => (await pool.request({ path: '/', method: 'POST', body })).body.text();
await post('started');

export default async (token) => ({ echo: await post(token) });
