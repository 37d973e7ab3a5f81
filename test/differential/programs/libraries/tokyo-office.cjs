const { Settings } = require('luxon');

exports.open = () => (Settings.defaultZone = 'Asia/Tokyo');
