// As Ghost does: a local file, if there is one, comes before the defaults.
const { Provider } = require('nconf');

const settings = new Provider().file('local', 'config.local.json').defaults({ theme: 'first' });

module.exports = () => ({ loaded: settings.get('theme') });
