// It counts ages by performance.now().
const { LRUCache } = require('lru-cache');

const TTL = 3_600_000;
const keys = new LRUCache({ max: 10, ttl: TTL, ttlResolution: 0 });
keys.set('current', 'key');

module.exports = () => {
  const age = TTL - keys.getRemainingTTL('current');
  return { stamp: Date.now() - age + 5 };
};
