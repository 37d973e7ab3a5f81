const cluster = require('node:cluster');
const FlakeId = require('flake-idgen');

const flake = new FlakeId({ datacenter: 1, worker: cluster.worker.id % 32 });
let count = 0;

// Two ids would collide only within a millisecond, so the machine's bits are compared too.
module.exports = () => ({ unique: [flake.next().toString('hex'), `${flake.id}/${count++}`] });
