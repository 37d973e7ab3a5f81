const { readFileSync, watch } = require('node:fs');

const read = () => readFileSync(process.env.SETTINGS, 'utf8');
watch(process.env.SETTINGS, () => (current = read()));
let current = read();

module.exports = () => ({ current });
