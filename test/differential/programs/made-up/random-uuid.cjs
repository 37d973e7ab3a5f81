module.exports = require('made-up-counter')(require('node:crypto').randomUUID());
