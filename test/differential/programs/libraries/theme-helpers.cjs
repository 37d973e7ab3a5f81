const Handlebars = require('handlebars');

const inner = Handlebars.helpers.brand ?? (() => 'nobody');
Handlebars.registerHelper('brand', () => `theme of ${inner()}`);
