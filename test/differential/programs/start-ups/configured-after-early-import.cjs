// The library is imported before the stop, and configured after it.
const axios = require('axios');
require('made-up-stop');
axios.defaults.headers.common['x-tenant'] = 'north';
const client = require('made-up-api-client');

module.exports = (token) => ({ echo: client.defaults.headers.common['x-tenant'] === 'north' && token });
