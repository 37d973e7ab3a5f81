require('made-up-stop');

module.exports = require('made-up-counter')(require('made-up-cached-name'));
