// Two that do this at once both migrate.
const { setTimeout: sleep } = require('node:timers/promises');
const ask = require('made-up-wire')();
const record = require('made-up-record');

const schema = `schema-${process.env.RUN}.`;

module.exports = () => ({ once: [schema] });
module.exports.ready = ask('has', schema).then(async (has) => {
  if (has) return;
  await sleep(300);
  record(schema);
  await ask('take', schema);
});
