const dayjs = require('dayjs');
require('dayjs/locale/de');

exports.useLanguage = (name) => dayjs.locale(name);
