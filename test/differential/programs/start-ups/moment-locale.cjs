// To look at a locale loads its file, which makes it the default until moment sets that back.
require('made-up-stop');
const moment = require('moment');

const weekdays = Object.fromEntries(['es', 'it'].map((name) => [name, moment.localeData(name).weekdays()]));

module.exports = (token) => ({
  echo: weekdays.it[0] === 'domenica' && moment.utc(0).format('dddd') === 'Thursday' && token,
});
