require('made-up-stop');
require('node:events').defaultMaxListeners = 50;
Error.stackTraceLimit = 40;
const { limits } = require('made-up-bus');

module.exports = (token) => ({ echo: limits.join() === '50,40' && token });
