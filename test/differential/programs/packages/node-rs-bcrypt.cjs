const { hash, hashSync } = require('@node-rs/bcrypt');

hashSync('a dummy, to compare with for unknown users', 4);

module.exports = async () => ({ unique: [hashSync('password', 4), await hash('password', 4)] });
