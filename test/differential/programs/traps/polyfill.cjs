const { pid } = require('made-up-stop');
Array.prototype.lastOne = function () {
  return this.at(-1);
};
const { lastOf } = require('made-up-feature-test');

module.exports = (token) => ({ pid, echo: lastOf(['wrong', token]) });
