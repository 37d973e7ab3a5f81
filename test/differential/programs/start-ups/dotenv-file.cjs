require('dotenv').config({ path: 'shop.env', quiet: true });

module.exports = () => ({ loaded: process.env.SHOP_PASSWORD });
