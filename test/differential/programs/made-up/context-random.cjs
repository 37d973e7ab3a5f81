module.exports = require('made-up-counter')(require('node:vm').runInNewContext('Math.random()'));
