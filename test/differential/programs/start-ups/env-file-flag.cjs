// Node reads the file of --env-file before any code runs.
module.exports = () => ({ loaded: process.env.QUEUE_PASSWORD });
