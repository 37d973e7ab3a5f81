const { promisify } = require('node:util');

const bytes = promisify(require('node:crypto').randomBytes)(8);

module.exports = require('made-up-counter')(bytes.then((prefix) => prefix.toString('hex')));
