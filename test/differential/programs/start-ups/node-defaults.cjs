// As n8n does, before it loads the rest.
require('made-up-stop');
require('node:dns').setDefaultResultOrder('ipv4first');
require('node:net').setDefaultAutoSelectFamily(false);
const { options } = require('made-up-dialer');

module.exports = (token) => ({ echo: options.order === 'ipv4first' && !options.autoSelectFamily && token });
