// The id keeps it out of the mold.
exports.id = require('node:crypto').randomUUID();
require('luxon').Settings.defaultZone = 'Asia/Tokyo';
