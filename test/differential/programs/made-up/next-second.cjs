const due = Math.floor(Date.now() / 1000) * 1000 + 1000;
const moment = new Promise((resolve) => setTimeout(() => resolve(due), due - Date.now()));

module.exports = async () => ({ moment: await moment });
