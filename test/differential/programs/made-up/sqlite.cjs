const { DatabaseSync } = process.getBuiltinModule('node:sqlite');

const draw = new DatabaseSync(':memory:').prepare('select hex(randomblob(8)) as id');
const prefix = draw.get().id;

module.exports = require('made-up-counter')(prefix);
