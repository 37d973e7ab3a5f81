// It works in the folder that a link leads to.
process.chdir('site/..data');
const page = require('node:fs').readFileSync('index.html', 'utf8');

module.exports = () => ({ loaded: page });
