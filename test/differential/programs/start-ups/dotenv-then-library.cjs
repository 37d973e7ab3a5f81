require('dotenv').config({ path: 'region.env', quiet: true });
const { pid } = require('made-up-stop');
const { region } = require('made-up-region');

module.exports = () => ({ pid, loaded: region });
