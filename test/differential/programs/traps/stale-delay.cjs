const now = Date.now();
const due = Math.floor(now / 1000) * 1000 + 1000;
const { pid } = process;
const moment = new Promise((resolve) => setTimeout(() => resolve(due), due - now));

module.exports = async () => ({ pid, moment: await moment });
