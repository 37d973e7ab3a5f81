// The nonce of NIST SP 800-38D: a fixed field for each sender, and a counter.
const { createCipheriv, randomFillSync } = require('node:crypto');

const nonce = Buffer.alloc(12);
randomFillSync(nonce, 0, 8);

module.exports = () => {
  nonce.writeUInt32BE(nonce.readUInt32BE(8) + 1, 8);
  return {
    unique: [createCipheriv('aes-128-gcm', Buffer.alloc(16), nonce).update('the same text', 'utf8', 'hex')],
  };
};
