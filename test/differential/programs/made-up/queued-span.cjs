// The span is exported with the first batch.
const record = require('made-up-record');

const span = `span-${require('node:crypto').randomUUID()}`;
const queue = [span];

module.exports = (token) => {
  queue.push(token);
  record(queue.splice(0).join());
  return { once: [span, token] };
};
