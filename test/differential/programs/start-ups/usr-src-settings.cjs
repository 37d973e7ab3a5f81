const settings = require('node:fs').readFileSync(`${__dirname}/../settings.txt`, 'utf8');

module.exports = () => ({ loaded: settings });
