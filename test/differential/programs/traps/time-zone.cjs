const { pid } = require('made-up-stop');
process.env.TZ = 'Asia/Tokyo';
const { hours } = require('made-up-dates');

module.exports = (token) => ({ pid, echo: hours.format(0) === '09' && token });
