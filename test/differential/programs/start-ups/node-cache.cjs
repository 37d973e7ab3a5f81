const NodeCache = require('node-cache');

const TTL = 7 * 86_400;
const rates = new NodeCache({ stdTTL: TTL });
rates.set('EUR', 1.1);

module.exports = () => ({ stamp: rates.getTtl('EUR') - TTL * 1000 });
