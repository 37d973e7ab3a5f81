require('made-up-stop');
require('made-up-dayjs-wrapper').useLanguage('de');
const { firstMonth } = require('made-up-calendar');

module.exports = (token) => ({ echo: firstMonth === 'Januar' && token });
