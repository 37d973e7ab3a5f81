exports.region = process.env.SHOP_REGION ?? 'nowhere';
