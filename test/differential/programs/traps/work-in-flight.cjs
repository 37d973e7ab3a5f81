const { pbkdf2 } = require('node:crypto');
const { lookup } = require('node:dns/promises');
const fs = require('node:fs');
const { text } = require('node:stream/consumers');
const { promisify } = require('node:util');
const zlib = require('node:zlib');

const source = fs.readFileSync(process.argv[1], 'utf8');
const work = Promise.all([
  fs.promises.readFile(process.argv[1], 'utf8'),
  promisify(fs.readFile)(process.argv[1], 'utf8'),
  text(fs.createReadStream(process.argv[1], { highWaterMark: 64 })),
  promisify(zlib.gzip)(source).then((packed) => String(zlib.gunzipSync(packed))),
  promisify(pbkdf2)('', '', 50_000, 8, 'sha256').then(() => source),
  lookup('localhost').then(() => source),
]);
const log = fs.createWriteStream(`${process.env.OUT}/log`, { flags: 'a' });
const { pid } = require('made-up-stop');

module.exports = async (token) => {
  log.write(`${token}\n`);
  return { pid, once: [token], echo: (await work).every((result) => result === source) && token };
};
