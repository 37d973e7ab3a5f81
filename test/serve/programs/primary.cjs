// The usual node:cluster script. Arguments: the entry and the number of workers.
const cluster = require('node:cluster');

const [exec, workers] = process.argv.slice(2);
const listening = new Set();

cluster.setupPrimary({ exec, args: [] });
for (let count = 0; count < Number(workers); count++) cluster.fork();
cluster.on('listening', (worker, { port, addressType }) => {
  if (String(addressType).startsWith('udp') || listening.has(worker)) return;
  if (listening.add(worker).size === Number(workers)) console.error(`all listen on ${port}`);
});
