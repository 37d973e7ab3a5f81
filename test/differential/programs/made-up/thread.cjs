const { Worker } = require('node:worker_threads');

const source = "require('node:worker_threads').parentPort.postMessage(Math.random())";
const seed = new Promise((resolve) =>
  new Worker(source, { eval: true, execArgv: [] }).on('message', resolve),
);

module.exports = require('made-up-counter')(seed);
