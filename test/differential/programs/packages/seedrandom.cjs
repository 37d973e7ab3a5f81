const next = require('seedrandom')();

module.exports = () => ({ unique: [next.double()] });
