// The library reads a file of the program, which the program writes after the stop.
const { readFileSync, writeFileSync } = require('node:fs');

const { pid } = require('made-up-stop');
writeFileSync('/usr/src/app/owner', String(pid));
const { owner } = require('made-up-owner');
const licence = readFileSync('/usr/src/app/licence', 'utf8');

module.exports = () => ({ loaded: licence, pid: owner });
