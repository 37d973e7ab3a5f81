const isDown = require('node:fs').statSync('maintenance', { throwIfNoEntry: false }) !== undefined;

module.exports = () => ({ loaded: isDown ? 'first' : 'later' });
