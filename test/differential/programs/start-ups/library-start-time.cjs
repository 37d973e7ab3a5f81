const { startedAt } = require('made-up-status-page');

module.exports = () => ({ stamp: startedAt });
