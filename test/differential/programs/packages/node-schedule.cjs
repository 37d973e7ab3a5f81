const { scheduleJob } = require('node-schedule');
const { signal } = require('../kit.cjs');

const [moment, ran] = signal();
scheduleJob('* * * * * *', (date) => ran(date.getTime()));

module.exports = async () => ({ moment: await moment });
