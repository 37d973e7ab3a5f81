const log4js = require('log4js');

let last;
log4js.configure({
  disableClustering: true,
  appenders: {
    file: { type: 'file', filename: `${process.env.OUT}/log4js.log` },
    memory: { type: { configure: () => (event) => (last = event) } },
  },
  categories: { default: { appenders: ['file', 'memory'], level: 'info' } },
});
const log = log4js.getLogger();
log.info('started');

module.exports = (token) => {
  log.info(token);
  return { once: [token], pid: last.pid };
};
