// A worker that retires after a while, to bound a leak.
const MAX_AGE = 1000;
const retired = new Promise((resolve) => setTimeout(() => resolve(Date.now()), MAX_AGE));

module.exports = async () => ({ stamp: (await retired) - MAX_AGE + 5 });
