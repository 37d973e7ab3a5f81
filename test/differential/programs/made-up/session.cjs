// The session's id outlives its connection, and the server takes a repeated number for a retry.
const connect = require('made-up-wire');

const session = connect()('lease');
let number = 0;

module.exports = async () => ({ unique: [`${await session} ${number++}`] });
