// The usual node:cluster script, which tells of each worker's start as `forkall serve --log-format json` does.
// Arguments: the entry, the number of workers, and flags for the workers' node.
import cluster from 'node:cluster';

const [exec, workers, ...execArgv] = process.argv.slice(2);

function fork() {
  const start = performance.now();
  const worker = cluster.fork().once('listening', () => {
    const startup = performance.now() - start;
    console.error(JSON.stringify({ event: 'worker-ready', pid: worker.process.pid, startup }));
  });
}

cluster.setupPrimary({ exec, execArgv, args: [] });
for (let count = 0; count < Number(workers); count++) fork();
cluster.on('exit', fork);
