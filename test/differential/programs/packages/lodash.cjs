const _ = require('lodash');

// It keeps the Math.random that it finds while loading.
module.exports = () => ({ unique: [_.random(true), _.shuffle(_.range(30))] });
