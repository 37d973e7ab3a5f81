const next = require('hyperid')();

module.exports = () => ({ unique: [next()] });
