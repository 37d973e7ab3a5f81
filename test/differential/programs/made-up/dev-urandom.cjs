const { closeSync, openSync, readSync } = require('node:fs');

const [fd, prefix] = [openSync('/dev/urandom', 'r'), Buffer.alloc(8)];
readSync(fd, prefix);
closeSync(fd);

module.exports = require('made-up-counter')(prefix.toString('hex'));
