exports.edition = require('node:fs').readFileSync(`${__dirname}/countries.dat`, 'utf8');
