const { schedule } = require('node-cron');
const { signal } = require('../kit.cjs');

const [moment, ran] = signal();
schedule('* * * * * *', ({ date }) => ran(date.getTime()));

module.exports = async () => ({ moment: await moment });
