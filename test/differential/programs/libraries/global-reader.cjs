exports.region = globalThis.shop.region;
