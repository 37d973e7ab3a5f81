const { get } = require('node:http');
const { text } = require('node:stream/consumers');

const lease = new Promise((resolve) => get(process.env.DESK_URL, resolve)).then(text);

module.exports = require('made-up-counter')(lease);
