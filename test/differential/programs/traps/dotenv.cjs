const { pid } = require('made-up-stop');
require('dotenv').populate(process.env, { SHOP_REGION: 'north' });
const { region } = require('made-up-region');

module.exports = (token) => ({ pid, echo: region === 'north' && token });
