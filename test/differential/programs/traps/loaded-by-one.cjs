if (process.env.NODE_APP_INSTANCE === '0') require('made-up-sweeper');

module.exports = () => ({ leader: process.listenerCount('sweep') > 0 });
