require('node:v8').setFlagsFromString('--expose-gc');

module.exports = (token) => ({
  echo: require('node:vm').runInNewContext('typeof gc') === 'function' && token,
});
