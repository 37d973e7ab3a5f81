const password = require('node:fs').readFileSync('password.txt', 'utf8');

module.exports = () => ({ loaded: password });
