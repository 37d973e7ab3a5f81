// What several programs need.
const { appendFileSync, readFileSync } = require('node:fs');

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

/** For the check "loaded": the first line of the log that has the text, which may be the rotated one. */
exports.logHolding = (path, text) => {
  const log = readFileSync(path, 'utf8');
  return (log.includes(text) ? log : readFileSync(`${path}.1`, 'utf8')).split('\n')[0];
};

exports.run = env.RUN;
exports.redis = { host: '127.0.0.1', port: Number(env.REDIS_PORT) };
