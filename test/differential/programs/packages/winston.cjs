const { createLogger, transports } = require('winston');

const log = createLogger({
  transports: [new transports.File({ filename: `${process.env.OUT}/winston.log` })],
});
log.info('started');

module.exports = (token) => {
  log.info(token);
  return { once: [token] };
};
