const { I18n } = require('i18n');

const i18n = new I18n({ directory: 'locales', updateFiles: false });

module.exports = () => ({ loaded: i18n.getLocales().includes('nl') ? 'later' : 'first' });
