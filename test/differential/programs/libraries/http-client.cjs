exports.agent = require('node:http').globalAgent;
