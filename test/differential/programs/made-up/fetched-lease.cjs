const lease = fetch(process.env.DESK_URL).then((response) => response.text());

module.exports = require('made-up-counter')(lease);
