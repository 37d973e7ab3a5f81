// Each worker reads on from where it was.
const { openSync, readFileSync, readSync } = require('node:fs');

const [fd, whole] = [openSync(process.argv[1], 'r'), readFileSync(process.argv[1])];
let at = 0;
function readsNextByte() {
  const byte = Buffer.alloc(1);
  return at === whole.length || (readSync(fd, byte) === 1 && byte[0] === whole[at++]);
}
readsNextByte();
const { pid } = require('made-up-stop');

module.exports = (token) => ({ pid, echo: readsNextByte() && token });
