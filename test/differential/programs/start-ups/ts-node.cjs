const { name } = require('../typed/service.ts');

let count = 0;

module.exports = () => ({ unique: [`${name}/${count++}`] });
