process.env.SHOP_REGION = process.env.NODE_APP_INSTANCE;
const { region } = require('made-up-region');

module.exports = () => ({ instance: Number(region) });
