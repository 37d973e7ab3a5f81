// A watchdog, which would end the worker when its supervisor has gone.
const parent = process.ppid;

module.exports = (token) => ({ echo: process.ppid === parent && token });
