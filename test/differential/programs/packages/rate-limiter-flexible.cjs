const Redis = require('ioredis');
const { RateLimiterRedis } = require('rate-limiter-flexible');
const { redis, run } = require('../kit.cjs');

const limiter = new RateLimiterRedis({ storeClient: new Redis(redis), points: 10_000, duration: 3600 });

module.exports = async () => ({ unique: [(await limiter.consume(run)).consumedPoints] });
