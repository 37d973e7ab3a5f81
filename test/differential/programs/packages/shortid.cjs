const shortid = require('shortid');

shortid.generate();

module.exports = () => ({ unique: [shortid.generate() + shortid.generate()] });
