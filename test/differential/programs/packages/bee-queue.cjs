const Queue = require('bee-queue');
const { record, redis, run } = require('../kit.cjs');

const queue = new Queue(run, { redis });
queue.process(async (job) => record(job.data.token));

module.exports = async (token) => {
  await queue.createJob({ token }).save();
  return { once: [token] };
};
