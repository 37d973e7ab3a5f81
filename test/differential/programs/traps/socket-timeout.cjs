const { Socket } = require('node:net');

const socket = new Socket().setTimeout(process.env.LATE_BY - 500);
const outcome = new Promise((resolve) => socket.on('timeout', resolve).on('data', resolve));
socket.connect(Number(process.env.DESK_PORT), '127.0.0.1').write('lease\n');

module.exports = async (token) => ({ echo: (await outcome) ? token : 'timed out' });
