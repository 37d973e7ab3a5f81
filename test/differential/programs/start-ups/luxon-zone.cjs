const office = require('made-up-tokyo-office');
require('made-up-stop');
office.open();
const { opens } = require('made-up-opening-hours');

module.exports = (token) => ({ echo: opens === '2030-01-01T00:00:00.000Z' && token });
