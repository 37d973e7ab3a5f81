const StatsD = require('hot-shots');

const statsd = new StatsD({
  host: '127.0.0.1',
  port: Number(process.env.STATSD_PORT),
  maxBufferSize: 1000,
  bufferFlushInterval: 200,
});
statsd.increment('started');

module.exports = (token) => {
  statsd.increment(token);
  return { once: [token] };
};
