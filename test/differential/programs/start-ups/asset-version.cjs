// The time of the folder goes into the assets' URLs.
const { readdirSync, statSync } = require('node:fs');

const version = statSync('assets').mtimeMs;

module.exports = () => {
  const isPresent = readdirSync('assets').length > 0 && version === statSync('assets').mtimeMs;
  return { loaded: isPresent ? 'later' : 'first' };
};
