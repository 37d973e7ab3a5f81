module.exports = require('made-up-counter')(crypto.getRandomValues(new Uint32Array(4)).join());
