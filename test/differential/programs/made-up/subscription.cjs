const ask = require('made-up-wire')();

module.exports = async (token) => ({ echo: await ask('echo', token) });
