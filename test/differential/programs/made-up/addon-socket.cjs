const addon = require(process.env.ADDON);

const fd = addon.connect(Number(process.env.DESK_PORT));

module.exports = () => ({ unique: [addon.count(fd)] });
