const pool = require('node:crypto').randomFillSync(Buffer.alloc(65536));
let at = 0;

module.exports = () => ({ unique: [pool.toString('hex', at, (at += 8))] });
