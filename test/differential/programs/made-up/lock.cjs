const ask = require('made-up-wire')();

const tryLock = async () => (await ask('lock', process.env.RUN)) === 'yes';
let leader = tryLock();

module.exports = async () => ({ leader: await (leader = leader.then((has) => has || tryLock())) });
