const alea = require('seedrandom/lib/alea');

const jitter = alea(performance.now());

module.exports = () => ({ unique: [jitter.double()] });
