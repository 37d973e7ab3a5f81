exports.key = require('made-up-settings').key;
