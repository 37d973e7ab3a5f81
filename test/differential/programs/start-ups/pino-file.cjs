const pino = require('pino');
const { logHolding } = require('../kit.cjs');

const log = pino(pino.destination({ dest: 'logs/pino.log', sync: true }));

module.exports = (token) => {
  log.info(token);
  return { loaded: logHolding('logs/pino.log', token) };
};
