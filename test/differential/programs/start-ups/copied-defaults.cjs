// Each start publishes the operator's theme.
const { copyFileSync, readFileSync } = require('node:fs');

copyFileSync('theme.css', 'public-theme.css');
const theme = readFileSync('public-theme.css', 'utf8');

module.exports = () => ({ loaded: theme });
