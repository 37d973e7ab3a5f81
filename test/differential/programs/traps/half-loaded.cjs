const { pid, seen } = require('made-up-cycle-start');

module.exports = (token) => ({ pid, echo: seen === 'ready' && token });
