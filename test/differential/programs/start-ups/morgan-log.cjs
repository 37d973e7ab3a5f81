const { createWriteStream } = require('node:fs');
const morgan = require('morgan');
const { logHolding } = require('../kit.cjs');

const file = createWriteStream('logs/morgan.log', { flags: 'a' });
let written = Promise.resolve();
const write = (line) => (written = new Promise((resolve) => file.write(`\n${line}`, resolve)));
const log = morgan(':url', { immediate: true, stream: { write } });

module.exports = async (token) => {
  log({ url: token, headers: {} }, {}, () => {});
  await written;
  return { loaded: logHolding('logs/morgan.log', token) };
};
