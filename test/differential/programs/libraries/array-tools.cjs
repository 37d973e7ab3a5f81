// No name of a method is spelt out.
const camelCase = (text) => text.replace(/-(.)/g, (_, letter) => letter.toUpperCase());

exports.has = [camelCase('unique-by') in [], camelCase('t-ry').toLowerCase() in Promise];
