module.exports = require('made-up-counter')(require('node:crypto').randomInt(2 ** 47));
