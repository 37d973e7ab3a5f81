const { EventEmitter } = require('node:events');

exports.limit = new EventEmitter().getMaxListeners();
