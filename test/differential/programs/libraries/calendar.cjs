exports.firstMonth = require('dayjs')('2030-01-15').format('MMMM');
