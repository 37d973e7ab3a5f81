// A worker that ends removes what it made, and nothing of the others'.
const { existsSync, mkdtempSync, rmSync } = require('node:fs');

const folder = mkdtempSync(`${process.env.TMPDIR}/uploads-`);
process.on('exit', () => rmSync(folder, { recursive: true }));
process.on('SIGTERM', () => process.exit(0));

module.exports = (token) => ({ echo: existsSync(folder) && token });
