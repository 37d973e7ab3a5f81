if (!require('made-up-settings').key) throw new Error('Load the key first.');

module.exports = (echo) => ({ echo });
