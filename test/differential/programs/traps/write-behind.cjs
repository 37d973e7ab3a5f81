// A request leaves a line in the buffer, which the next one writes, or else the end of the process.
const record = require('made-up-record');

let buffered;
process.on('exit', () => buffered && record(buffered));

module.exports = (token) => {
  const line = buffered ?? `first-${token}`;
  buffered = `after-${token}`;
  record(line);
  return { once: [line] };
};
