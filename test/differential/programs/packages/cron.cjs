const { CronJob } = require('cron');
const { signal, thisSecond } = require('../kit.cjs');

const [moment, ran] = signal();
CronJob.from({ cronTime: '* * * * * *', onTick: () => ran(thisSecond()), start: true });

module.exports = async () => ({ moment: await moment });
