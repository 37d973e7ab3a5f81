const uniqid = require('uniqid');

// An id of this kind is the pid and then the time, in base 36.
module.exports = () => ({ unique: [uniqid()], pid: parseInt(uniqid.process().slice(0, -8), 36) });
