const settings = require('made-up-settings');

settings.key = `key of ${process.pid}`;
