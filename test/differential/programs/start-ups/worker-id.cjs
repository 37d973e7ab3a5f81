const { worker } = require('node:cluster');

const machine = worker?.id ?? 0;
let sequence = 0;

module.exports = () => ({ unique: [`${machine}/${sequence++}`] });
