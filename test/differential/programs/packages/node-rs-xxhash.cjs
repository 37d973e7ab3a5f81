const { Xxh64, xxh64 } = require('@node-rs/xxhash');

const hash = new Xxh64().update('started');

module.exports = (token) => {
  hash.reset();
  return { echo: hash.update(token).digest() === xxh64(token) && token };
};
