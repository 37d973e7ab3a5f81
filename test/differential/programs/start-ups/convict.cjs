const convict = require('convict');

const settings = convict({ release: { format: String, default: '' } })
  .loadFile('convict.json')
  .validate();

module.exports = () => ({ loaded: settings.get('release') });
