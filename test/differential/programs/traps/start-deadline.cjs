// It would try again until its time is up.
const deadline = Date.now() + Number(process.env.LATE_BY) - 500;
const isInTime = require('made-up-wire')()('lease').then(() => Date.now() < deadline);

module.exports = async (token) => ({ echo: (await isInTime) ? token : 'gave up' });
