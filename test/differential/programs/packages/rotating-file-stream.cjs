const { createStream } = require('rotating-file-stream');

const stream = createStream('access.log', { path: process.env.OUT, size: '10M' });
stream.write('started\n');

module.exports = (token) => {
  stream.write(`${token}\n`);
  return { once: [token] };
};
