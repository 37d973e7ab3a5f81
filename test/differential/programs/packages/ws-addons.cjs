const { unmask } = require('bufferutil');
const isValidUtf8 = require('utf-8-validate');

function throughMask(text) {
  const bytes = Buffer.from(text);
  for (let turn = 0; turn < 2; turn++) unmask(bytes, Buffer.from([200, 201, 202, 203]));
  return isValidUtf8(bytes) && String(bytes);
}
throughMask('started');

module.exports = (token) => ({ echo: throughMask(token) });
