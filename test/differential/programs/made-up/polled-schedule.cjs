const due = Math.floor(Date.now() / 1000) * 1000 + 1000;
let ran;
const moment = new Promise((resolve) => (ran = resolve));
setInterval(() => Date.now() >= due && ran(due), 100).unref();

module.exports = async () => ({ moment: await moment });
