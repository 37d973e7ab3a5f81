require('made-up-stop');
require('node:events').defaultMaxListeners = 50;
const { limit } = require('made-up-bus');

module.exports = (token) => ({ echo: limit === 50 && token });
