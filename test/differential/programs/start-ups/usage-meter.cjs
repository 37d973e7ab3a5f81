// Use is counted in memory, and billed by a later request.
const { record } = require('../kit.cjs');

const unbilled = new Set();

module.exports = (token) => {
  const billed = [`now-${token}`, ...unbilled];
  unbilled.clear();
  unbilled.add(`next-${token}`);
  record(billed.join());
  return { once: billed };
};
