const { appendFileSync, statSync } = require('node:fs');

const file = `${process.env.TMPDIR}/appended`;
appendFileSync(file, '.');

module.exports = require('made-up-counter')(statSync(file).size);
