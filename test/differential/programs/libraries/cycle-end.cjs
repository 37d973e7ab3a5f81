exports.seen = require('made-up-cycle-start').state;
