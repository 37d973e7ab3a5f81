const { readFileSync, writeFileSync } = require('node:fs');
const tmp = require('tmp');

tmp.setGracefulCleanup();
const { name } = tmp.dirSync({ unsafeCleanup: true });

module.exports = (token) => {
  const file = tmp.tmpNameSync({ dir: name });
  writeFileSync(file, token);
  return { echo: readFileSync(file, 'utf8'), unique: [file] };
};
