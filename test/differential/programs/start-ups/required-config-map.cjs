const settings = require('../config-map/settings.json');

module.exports = () => ({ loaded: settings.level });
