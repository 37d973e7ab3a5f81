require('made-up-first-plugin');
const plugins = require('made-up-second-plugin');

module.exports = (token) => ({ echo: plugins.map(({ name }) => name).join() === 'first,second' && token });
