let line;
const logger = require('pino9')({}, { write: (text) => (line = JSON.parse(text)) }).child({ part: 'probe' });

module.exports = () => {
  logger.info('asked');
  return { pid: line.pid };
};
