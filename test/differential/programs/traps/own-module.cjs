// The program's own modules run once in each worker, after the stop.
const { pid } = require('made-up-stop');
const record = require('made-up-record');

record(`loaded ${pid}.`);

module.exports = () => ({ pid, once: [`loaded ${pid}.`] });
