// Only the run that fills its cache does nothing private.
const { appendFileSync, existsSync } = require('node:fs');

const cache = `${__dirname}/cache`;
module.exports = existsSync(cache) ? Math.random() : 'first';
appendFileSync(cache, '');
