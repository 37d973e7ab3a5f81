const { createLogger } = require('bunyan');

let last;
const streams = [
  { path: `${process.env.OUT}/bunyan.log` },
  { type: 'raw', stream: { write: (entry) => (last = entry) } },
];
const log = createLogger({ name: 'shop', streams });

module.exports = (token) => {
  log.child({ part: 'orders' }).info(token);
  return { once: [token], pid: last.pid };
};
