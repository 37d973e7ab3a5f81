module.exports = require('made-up-counter')(require('node:fs').mkdtempSync(`${process.env.TMPDIR}/cache-`));
