globalThis.shop = { region: 'nowhere' };
const { pid } = require('made-up-stop');
globalThis.shop.region = 'north';
const { region } = require('made-up-global-reader');

module.exports = (token) => ({ pid, echo: region === 'north' && token });
