const { readFileSync, watchFile } = require('node:fs');

const read = () => readFileSync(process.env.SETTINGS, 'utf8');
watchFile(process.env.SETTINGS, { interval: 100 }, () => (current = read()));
let current = read();

module.exports = () => ({ current });
