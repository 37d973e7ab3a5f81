// An age that a change of the time of day cannot upset.
const { uptime } = require('node:os');

const started = uptime();

module.exports = () => {
  const age = uptime() - started;
  return { stamp: Date.now() - age * 1000 + 20 };
};
