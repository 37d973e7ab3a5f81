const { pid } = require('made-up-stop');

const own = () => {};
process.on('uncaughtExceptionMonitor', own);
require('made-up-crash-reporter');

module.exports = (token) => {
  const names = process.listeners('uncaughtExceptionMonitor').map(({ name }) => name);
  return { pid, echo: names.indexOf('own') < names.indexOf('report') && token };
};
