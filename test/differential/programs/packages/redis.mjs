import { createClient } from 'redis';

const client = await createClient({ url: process.env.REDIS_URL }).connect();

export default async (token) => ({ echo: (await client.multi().set(token, token).get(token).exec())[1] });
