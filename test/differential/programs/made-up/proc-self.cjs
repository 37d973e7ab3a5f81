const pid = parseInt(require('node:fs').readFileSync('/proc/self/stat', 'latin1'));

module.exports = () => ({ pid });
