const glob = require('fast-glob');

const templates = glob.sync('views/**/*.html');

module.exports = () => ({ loaded: templates.includes('views/mail/welcome.html') ? 'later' : 'first' });
