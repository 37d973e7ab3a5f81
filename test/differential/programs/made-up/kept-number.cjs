const instance = Number(process.env.NODE_APP_INSTANCE);

module.exports = () => ({ instance, leader: instance === 0 });
