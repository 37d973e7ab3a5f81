const moment = require('made-up-moment-wrapper');
require('node:crypto').randomUUID();

// To look at a locale loads its file, which makes it the default until moment sets that back.
const [, italian] = ['es', 'it'].map((name) => moment.localeData(name).weekdays());

module.exports = (token) => ({
  echo: italian[0] === 'domenica' && moment.utc(0).format('dddd') === 'Thursday' && token,
});
