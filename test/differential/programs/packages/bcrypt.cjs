const bcrypt = require('bcrypt');

bcrypt.hashSync('password', 4);

module.exports = async () => ({ unique: [await bcrypt.hash('password', 4)] });
