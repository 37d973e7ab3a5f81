// A preload. Until the signal comes it has loaded nothing, and has done no private act.
process.on('SIGPWR', () => {
  const { readlinkSync, renameSync, writeFileSync } = require('node:fs');
  const { captureValues } = require('../../../dist/doctor/two-runs/capture.js');
  const file = `${process.env.CAPTURES}/${readlinkSync('/proc/self')}`;
  writeFileSync(`${file}.part`, JSON.stringify(captureValues()));
  renameSync(`${file}.part`, file);
});
