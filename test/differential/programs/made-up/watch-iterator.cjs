const { readFileSync, promises } = require('node:fs');

const read = () => readFileSync(process.env.SETTINGS, 'utf8');
let current;
(async () => {
  for await (const _ of promises.watch(process.env.SETTINGS)) current = read();
})();
current = read();

module.exports = () => ({ current });
