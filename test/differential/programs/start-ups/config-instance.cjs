// config adds default-<NODE_APP_INSTANCE>.json to its files.
process.env.NODE_CONFIG_DIR = `${process.cwd()}/instances`;
const shard = require('config').get('shard');

module.exports = () => ({ instance: shard });
