module.exports = (token) => require('made-up-route')(token);
