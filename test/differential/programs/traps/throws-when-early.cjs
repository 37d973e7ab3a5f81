require('made-up-stop');
require('made-up-licence-key');

module.exports = require('made-up-licensed');
