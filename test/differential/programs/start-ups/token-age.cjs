// A token that an interval renews before it expires.
const HOUR = 3_600_000;
const issue = () => ({ expires: Date.now() + 2 * HOUR });
let token = issue();
setInterval(() => (token = issue()), HOUR).unref();

module.exports = () => ({ stamp: token.expires - 2 * HOUR });
