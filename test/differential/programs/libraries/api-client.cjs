module.exports = require('axios').create();
