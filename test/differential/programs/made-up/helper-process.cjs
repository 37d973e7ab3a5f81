const { spawn } = require('node:child_process');
const { Duplex } = require('node:stream');

const { stdin, stdout } = spawn('cat', { stdio: ['pipe', 'pipe', 'ignore'] });
const ask = require('made-up-wire')(Duplex.from({ readable: stdout, writable: stdin }));

module.exports = async (token) => ({ echo: await ask(token) });
