// As with n8n or Directus, the application is a package.
const jwt = require('jsonwebtoken');
const { token } = require('made-up-service');

module.exports = () => ({ stamp: jwt.decode(token).iat * 1000 + 999 });
