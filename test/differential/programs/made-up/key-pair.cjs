const { publicKey } = require('node:crypto').generateKeyPairSync('ed25519');

module.exports = require('made-up-counter')(publicKey.export({ format: 'jwk' }).x);
