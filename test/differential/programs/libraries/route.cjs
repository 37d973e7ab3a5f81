module.exports = require('made-up-counter')(Math.random());
