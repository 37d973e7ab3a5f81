const bcrypt = require('bcryptjs2');
const { Glob } = require('glob');
const fs = require('graceful-fs');
const fp = require('lodash/fp');
const nconf = require('nconf');
require('node-machine-id');

fs.closeSync(fs.openSync(__filename));
nconf.use('memory').set('rounds', 4);

module.exports = (token) => ({
  echo: fp.head(new Glob(`{${token},other}`, {}).patterns).globString(),
  unique: [bcrypt.genSaltSync(nconf.get('rounds'))],
});
