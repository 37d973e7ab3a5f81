exports.pid = process.pid;
exports.state = 'ready';
exports.seen = require('made-up-cycle-end').seen;
