let overrides = {};
try {
  overrides = require('../overrides.json');
} catch (error) {
  if (error.code !== 'MODULE_NOT_FOUND') throw error;
}

module.exports = () => ({ loaded: overrides.theme ?? 'first' });
