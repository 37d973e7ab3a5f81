let hasTrial = true;
try {
  require.resolve('../trial.json');
} catch {
  hasTrial = false;
}

module.exports = () => ({ loaded: hasTrial ? 'first' : 'later' });
