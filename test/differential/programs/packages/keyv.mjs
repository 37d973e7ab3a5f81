import KeyvRedis from '@keyv/redis';
import Keyv from 'keyv';

const cache = new Keyv(new KeyvRedis(process.env.REDIS_URL));
await cache.set('started', true);

export default async (token) => {
  await cache.set(token, { echo: token });
  return cache.get(token);
};
