// The first request makes the prefix of all request ids.
let prefix;
let count = 0;

module.exports = () => ({ unique: [`${(prefix ??= performance.now())}/${count++}`] });
