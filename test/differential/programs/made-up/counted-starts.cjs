const { existsSync, readFileSync, writeFileSync } = require('node:fs');

const file = `${process.env.TMPDIR}/starts`;
const starts = (existsSync(file) ? Number(readFileSync(file)) : 0) + 1;
writeFileSync(file, String(starts));

module.exports = require('made-up-counter')(starts);
