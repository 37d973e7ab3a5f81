const pid = Number(require('node:child_process').execSync('echo $PPID'));

module.exports = () => ({ pid });
