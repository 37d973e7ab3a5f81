// Reads its settings from the home folder as it loads.
const { existsSync, readFileSync } = require('node:fs');

const path = `${require('node:os').homedir()}/.cloudrc`;
exports.profile = existsSync(path) ? readFileSync(path, 'utf8') : 'first';
