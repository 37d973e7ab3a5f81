const i18next = require('i18next').createInstance();
const Backend = require('i18next-fs-backend');

module.exports = () => ({ loaded: i18next.t('greeting') });
module.exports.ready = i18next
  .use(Backend)
  .init({ lng: 'en', fallbackLng: false, backend: { loadPath: 'texts/{{lng}}.json' } });
