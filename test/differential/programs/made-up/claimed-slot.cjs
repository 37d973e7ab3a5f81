// Takes the lowest number for which it can make a file.
const { writeFileSync } = require('node:fs');

function claim(slot) {
  try {
    writeFileSync(`${process.env.TMPDIR}/slot-${slot}`, '', { flag: 'wx' });
    return slot;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
    return claim(slot + 1);
  }
}

module.exports = require('made-up-counter')(claim(0));
