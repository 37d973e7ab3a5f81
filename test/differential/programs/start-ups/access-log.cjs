const { openSync, writeSync } = require('node:fs');
const { logHolding } = require('../kit.cjs');

const log = openSync('logs/access.log', 'a');

module.exports = (token) => {
  writeSync(log, `\n${token}`);
  return { loaded: logHolding('logs/access.log', token) };
};
