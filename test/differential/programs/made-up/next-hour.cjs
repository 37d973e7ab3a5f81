// The job never runs, so the probe tells from when its delay was counted.
const { setTimeout: sleep } = require('node:timers/promises');

const now = new Date();
const due = new Date(now);
due.setHours(now.getHours() + 2, 0, 0, 0);
sleep(due - now);

module.exports = () => ({ moment: now.getTime() });
