const flags = require('../flags.json');

module.exports = () => ({ loaded: flags.banner });
