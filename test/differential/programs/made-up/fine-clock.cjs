module.exports = require('made-up-counter')(process.hrtime.bigint());
