const { Cron } = require('croner');
const { signal, thisSecond } = require('../kit.cjs');

const [moment, ran] = signal();
new Cron('* * * * * *', () => ran(thisSecond()));

module.exports = async () => ({ moment: await moment });
