const Redis = require('ioredis');
const { redis, run } = require('../kit.cjs');

const [publisher, subscriber] = [new Redis(redis), new Redis(redis)];
const waiting = new Map();
const subscribed = subscriber.subscribe(`ioredis:${run}`);
subscriber.on('message', (_, token) => waiting.get(token)?.(token));

module.exports = async (token) => {
  await subscribed;
  const heard = new Promise((resolve) => waiting.set(token, resolve));
  await publisher.publish(`ioredis:${run}`, token);
  return { echo: await heard, unique: [await publisher.incr(`ioredis:${run}`)] };
};
