module.exports = require('made-up-settings').plugins;
module.exports.push({ name: 'second' });
