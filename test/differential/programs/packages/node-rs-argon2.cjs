const { hashSync } = require('@node-rs/argon2');

const hash = () => hashSync('password', { memoryCost: 64, timeCost: 1 });
hash();

module.exports = () => ({ unique: [hash()] });
