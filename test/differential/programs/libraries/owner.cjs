exports.owner = Number(require('node:fs').readFileSync('/usr/src/app/owner', 'utf8'));
