import { RedisStore } from 'connect-redis';
import session from 'express-session';
import { promisify } from 'node:util';
import { createClient } from 'redis';

const store = new RedisStore({ client: await createClient({ url: process.env.REDIS_URL }).connect() });
const middleware = promisify(
  session({ store, secret: 'for tests', resave: false, saveUninitialized: false }),
);

export default async (token) => {
  const request = { url: '/', headers: {} };
  await middleware(request, { writeHead() {}, end() {} });
  request.session.echo = token;
  await promisify(request.session.save).call(request.session);
  return { echo: (await store.get(request.sessionID)).echo, unique: [request.sessionID] };
};
