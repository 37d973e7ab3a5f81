// A worker counts its own warm-up against an upstream quota.
const { MemoryStore } = require('express-rate-limit');

const windowMs = 7 * 86_400_000;
const quota = new MemoryStore();
quota.init({ windowMs });
quota.increment('upstream');

module.exports = async () => ({ stamp: (await quota.increment('upstream')).resetTime - windowMs });
