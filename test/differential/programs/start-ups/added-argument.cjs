require('made-up-stop');
process.argv.push('--no-color');
const { hasColor } = require('made-up-colors');

module.exports = (token) => ({ echo: !hasColor && token });
