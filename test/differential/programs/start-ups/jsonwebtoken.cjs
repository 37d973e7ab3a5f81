const jwt = require('jsonwebtoken');

const serviceToken = jwt.sign({ sub: 'billing' }, 'a shared secret', { expiresIn: '12h' });

module.exports = () => ({ stamp: jwt.decode(serviceToken).iat * 1000 + 999 });
