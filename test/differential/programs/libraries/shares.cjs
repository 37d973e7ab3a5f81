const Decimal = require('decimal.js');

exports.third = new Decimal(1).div(3).toString();
