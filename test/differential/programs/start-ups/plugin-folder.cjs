// As NodeBB and Etherpad do, it finds its plugins by their manifests.
const { existsSync, readdirSync } = require('node:fs');
const { resolve } = require('node:path');

const manifests = readdirSync('plugins').map((name) => resolve('plugins', name, 'plugin.json'));
const plugins = manifests.filter(existsSync).map((path) => require(path));

module.exports = () => ({ loaded: plugins[0]?.id ?? 'first' });
