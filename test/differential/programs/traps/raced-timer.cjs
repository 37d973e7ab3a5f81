const { setTimeout: sleep } = require('node:timers/promises');

const outcome = Promise.race([sleep(process.env.LATE_BY - 500), require('made-up-wire')()('lease')]);

module.exports = async (token) => ({ echo: (await outcome) ? token : 'timed out' });
