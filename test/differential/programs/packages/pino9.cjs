let line;
const logger = require('pino9')({}, { write: (text) => (line = JSON.parse(text)) }).child({ part: 'probe' });
logger.info('started');

module.exports = () => {
  logger.info('asked');
  return { pid: line.pid };
};
