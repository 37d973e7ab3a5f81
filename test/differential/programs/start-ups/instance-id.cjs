// A worker ignores the cache invalidations that carry its own id.
const sender = require('node:crypto').randomBytes(16).toString('base64url');
let sent = 0;

module.exports = () => ({ unique: [`${sender}/${sent++}`] });
