module.exports = require('made-up-nestjs-app')(require('nestjs-10'));
