// For a status page. Nothing looks into the date until a request does.
const status = { startedAt: new Date() };

module.exports = () => ({ stamp: Date.parse(JSON.parse(JSON.stringify(status)).startedAt) });
