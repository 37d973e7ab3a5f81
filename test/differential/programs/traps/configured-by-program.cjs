const settings = require('made-up-settings');
const { pid } = require('made-up-stop');

settings.key = 'set';
const { key } = require('made-up-key-reader');

module.exports = (token) => ({ pid, echo: key === 'set' && token });
