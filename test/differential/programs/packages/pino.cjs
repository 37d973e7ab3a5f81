const pino = require('pino');

let last;
const file = pino.transport({ target: 'pino/file', options: { destination: `${process.env.OUT}/pino.log` } });
const log = pino({}, pino.multistream([file, { write: (line) => (last = JSON.parse(line)) }]));
log.info('started');

module.exports = (token) => {
  log.info(token);
  return { once: [token], pid: last.pid };
};
