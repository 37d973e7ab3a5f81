const { nanoid } = require('nanoid');

module.exports = () => ({ unique: [nanoid(), nanoid()] });
