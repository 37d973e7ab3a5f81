// The usual node:cluster script.
import cluster from 'node:cluster';

const [exec, workers] = process.argv.slice(2);
cluster.setupPrimary({ exec, args: [] });
for (let count = 0; count < Number(workers); count++) cluster.fork();
cluster.on('exit', () => cluster.fork());
