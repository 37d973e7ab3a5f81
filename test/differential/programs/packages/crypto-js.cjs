const CryptoJS = require('crypto-js');

const encrypt = () => CryptoJS.AES.encrypt('the same text', 'the same phrase').toString();
encrypt();

module.exports = () => ({ unique: [encrypt()] });
