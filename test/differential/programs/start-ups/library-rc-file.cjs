require('made-up-stop');
const { profile } = require('made-up-cloud');

module.exports = () => ({ loaded: profile });
