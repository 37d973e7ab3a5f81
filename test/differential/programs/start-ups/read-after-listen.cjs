const { readFile } = require('node:fs/promises');
const { signal } = require('../kit.cjs');

const [banner, setBanner] = signal();

module.exports = async () => ({ loaded: await banner });
module.exports.listening = () => setBanner(readFile('banner.txt', 'utf8'));
