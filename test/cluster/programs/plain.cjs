// With FIRST_LINE set, it loads forkall/cluster itself.
if (process.env.FIRST_LINE) require('forkall/cluster');
// Only a node:cluster that has yet to be loaded heeds this.
process.env.NODE_CLUSTER_SCHED_POLICY = 'none';
const cluster = require('node:cluster');
const { createServer } = require('node:net');

if (cluster.isPrimary) {
  console.log(`policy ${cluster.schedulingPolicy}`);
  if (process.env.WORKER_UID) cluster.setupPrimary({ uid: Number(process.env.WORKER_UID) });
  for (let count = 0; count < 3; count++) cluster.fork().send(count);
} else {
  process.once('message', () => {
    createServer().listen(0, '127.0.0.1', () =>
      console.log(`user ${process.getuid()}\nworker ${process.pid}`),
    );
  });
}
