// As geoip-lite does, the library reads a database in its own folder, which a nightly job replaces.
require('made-up-stop');
const { edition } = require('made-up-geo');

module.exports = () => ({ loaded: edition });
