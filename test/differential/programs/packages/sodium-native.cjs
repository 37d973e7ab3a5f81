const sodium = require('sodium-native');

const nonce = sodium.sodium_malloc(24);
sodium.randombytes_buf(nonce);

module.exports = () => {
  sodium.randombytes_buf(nonce);
  return { unique: [nonce.toString('hex')] };
};
