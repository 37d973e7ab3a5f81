// The job that was waiting at the start is done by the worker that took it, once that serves.
const ask = require('made-up-wire')();
const record = require('made-up-record');

const job = ask('take', `job-${process.env.RUN}.`);
let done;

module.exports = async () => {
  await (done ??= job.then((name) => name && record(name)));
  return { once: [`job-${process.env.RUN}.`] };
};
