const socket = require('node:net').connect(process.env.DESK_PATH);

module.exports = require('made-up-counter')(require('made-up-wire')(socket)('lease'));
