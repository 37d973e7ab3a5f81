const os = require('node:os');
const { pid } = require('made-up-stop');

os.hostname = () => 'patched';
const { host } = require('made-up-host-name');

module.exports = (token) => ({ pid, echo: host === 'patched' && token });
