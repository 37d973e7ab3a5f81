const spans = require('made-up-tracer');
const { query } = require('made-up-driver');

module.exports = (token) => {
  query(token);
  return { echo: spans.pop()?.name ?? 'not traced' };
};
