// The usual node:cluster script, which tells of each worker's start as `forkall serve --log-format json` does.
import cluster from 'node:cluster';

const [exec, workers] = process.argv.slice(2);

function fork() {
  const start = performance.now();
  const worker = cluster.fork().once('listening', () => {
    const startup = performance.now() - start;
    console.error(JSON.stringify({ event: 'worker-ready', pid: worker.process.pid, startup }));
  });
}

cluster.setupPrimary({ exec, args: [] });
for (let count = 0; count < Number(workers); count++) fork();
cluster.on('exit', fork);
