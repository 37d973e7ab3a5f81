const socket = require('node:dgram').createSocket('udp4');

const lease = new Promise((resolve) => socket.once('message', resolve)).finally(() => socket.close());
socket.send('lease', Number(process.env.DESK_UDP_PORT), '127.0.0.1');

module.exports = require('made-up-counter')(lease);
