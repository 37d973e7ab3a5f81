const exchange = require('node:crypto').createECDH('prime256v1');

const identity = exchange.generateKeys('hex');
let count = 0;

module.exports = () => ({ unique: [`${identity}/${count++}`] });
