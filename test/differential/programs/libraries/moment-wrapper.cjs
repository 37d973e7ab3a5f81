// As moment-timezone is.
module.exports = require('moment');
