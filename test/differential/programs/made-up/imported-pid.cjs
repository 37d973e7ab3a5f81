const { pid } = require('made-up-pid-binding');

module.exports = () => ({ pid });
