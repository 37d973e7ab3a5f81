const { readFileSync, watch } = require('node:fs');

const read = () => readFileSync(process.env.SETTINGS, 'utf8');
let current = read();
const { pid } = require('made-up-stop');
watch(process.env.SETTINGS, () => (current = read()));

module.exports = () => ({ current, pid });
