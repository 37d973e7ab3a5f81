// It works for a while first, so that the reading is above that of a process which has only begun to count.
require('node:crypto').pbkdf2Sync('', '', 300_000, 32, 'sha256');
const total = ({ user, system }) => user + system;
const baseline = total(process.cpuUsage());

module.exports = (token) => ({ echo: total(process.cpuUsage()) >= baseline && token });
