const http = require('node:http');
const { pid } = require('made-up-stop');

http.globalAgent = new http.Agent({ maxSockets: 7 });
const { agent } = require('made-up-http-client');

module.exports = (token) => ({ pid, echo: agent.maxSockets === 7 && token });
