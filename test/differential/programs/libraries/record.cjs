const { appendFileSync } = require('node:fs');

module.exports = (text) => appendFileSync(`${process.env.OUT}/record`, `${text}\n`);
