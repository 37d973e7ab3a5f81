// A health check that retires old workers. It reads no clock as it loads.
module.exports = () => {
  const ages = [process.uptime() * 1000, performance.now()];
  return { stamp: Math.min(performance.timeOrigin, Date.now() - Math.max(...ages)) + 5 };
};
