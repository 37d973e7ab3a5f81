exports.opens = require('luxon').DateTime.fromISO('2030-01-01T09:00').toJSDate().toISOString();
