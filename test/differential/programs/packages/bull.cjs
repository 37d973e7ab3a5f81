const Queue = require('bull');
const { record, redis, run } = require('../kit.cjs');

const queue = new Queue(`old-${run}`, { redis, settings: { lockDuration: 3_600_000 } });
queue.process(async (job) => record(job.data.token));

module.exports = async (token) => {
  await queue.add({ token });
  return { once: [token] };
};
