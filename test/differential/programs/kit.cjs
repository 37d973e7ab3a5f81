// What several programs need.
const { appendFileSync } = require('node:fs');

const { env } = process;

/** For the check "once". */
exports.record = (text) => appendFileSync(`${env.OUT}/record`, `${text}\n`);

/** A promise, and the function that fulfils it. */
exports.signal = () => {
  let fulfil;
  return [new Promise((resolve) => (fulfil = resolve)), fulfil];
};

/** For the check "moment": the whole second that a job runs for. A timer may be a little ahead of the clock. */
exports.thisSecond = () => Math.floor((Date.now() + 20) / 1000) * 1000;

exports.run = env.RUN;
exports.redis = { host: '127.0.0.1', port: Number(env.REDIS_PORT) };
