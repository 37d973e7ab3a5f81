const addon = require(process.env.ADDON);

module.exports = () => ({ unique: [addon.draw()] });
