// As Uptime Kuma and multer do.
const { mkdirSync, readFileSync, writeFileSync } = require('node:fs');

mkdirSync('data/upload', { recursive: true });

module.exports = (token) => {
  writeFileSync(`data/upload/${token}`, token);
  return { echo: readFileSync(`data/upload/${token}`, 'utf8') };
};
