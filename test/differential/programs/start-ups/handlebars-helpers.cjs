// A library wraps the helper that the program has registered.
require('made-up-stop');
const Handlebars = require('handlebars');
Handlebars.registerHelper('brand', () => 'ours');
require('made-up-theme-helpers');

module.exports = (token) => ({ echo: Handlebars.compile('{{brand}}')({}) === 'theme of ours' && token });
