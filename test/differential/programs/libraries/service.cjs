exports.token = require('jsonwebtoken').sign({ sub: 'runner' }, 'a shared secret', { expiresIn: '1h' });
