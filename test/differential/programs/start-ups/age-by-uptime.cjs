// A health check that retires old workers. It reads no clock as it loads.
module.exports = () => ({ stamp: Date.now() - process.uptime() * 1000 + 5 });
