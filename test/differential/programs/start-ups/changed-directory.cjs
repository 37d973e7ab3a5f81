// As Etherpad does, it moves to its own root first.
require('made-up-stop');
process.chdir(__dirname);
const { root } = require('made-up-project-root');

module.exports = (token) => ({ echo: root === __dirname && token });
