// Of the workers that find a job's file, the one that removes it does the job.
const { unlinkSync } = require('node:fs');
const record = require('made-up-record');

const job = `spooled-${process.env.RUN}.`;
let isMine = true;
try {
  unlinkSync(`${process.env.TMPDIR}/waiting`);
} catch {
  isMine = false;
}

module.exports = () => {
  if (isMine) record(job);
  isMine = false;
  return { once: [job] };
};
