exports.root = require('node:path').resolve();
