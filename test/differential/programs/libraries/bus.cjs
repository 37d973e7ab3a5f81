const { EventEmitter } = require('node:events');

exports.limits = [new EventEmitter().getMaxListeners(), Error.stackTraceLimit];
