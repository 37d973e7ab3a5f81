require('made-up-stop');
require('core-js/full/array/unique-by');
require('core-js/actual/promise/try');
const { has } = require('made-up-array-tools');

module.exports = (token) => ({ echo: has.every(Boolean) && token });
