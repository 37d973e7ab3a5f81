const { utils } = require('ssh2');

module.exports = () => ({ unique: [utils.generateKeyPairSync('ecdsa', { bits: 256 }).public] });
