require('made-up-licence-key');
const { key } = require('made-up-key-reader');

module.exports = () => ({ pid: Number(key?.split(' ').at(-1) ?? -1) });
