const chance = require('chance').Chance();

module.exports = () => ({ unique: [chance.hash()] });
