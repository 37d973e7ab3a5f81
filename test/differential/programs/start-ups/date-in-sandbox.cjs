// A settings script is evaluated in a context of its own, which has another Date.
const { runInNewContext } = require('node:vm');

const settings = runInNewContext('({ acceptTokensSince: Date.now() })');

module.exports = () => ({ stamp: settings.acceptTokensSince });
