// A private act, and nothing else.
exports.pid = process.pid;
