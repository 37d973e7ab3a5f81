// The usual node:cluster script, which tells of each worker's start as `forkall serve --log-format json` does.
// Arguments: the entry, the number of workers, flags for the workers' node, and after -- the program's own.
import cluster from 'node:cluster';

const [exec, workers, ...execArgv] = process.argv.slice(2);
const args = execArgv.includes('--') ? execArgv.splice(execArgv.indexOf('--')).slice(1) : [];
const MAX_REPLACEMENTS = 100;

function fork() {
  const start = performance.now();
  const worker = cluster.fork().on('listening', function report({ port, addressType }) {
    if (String(addressType).startsWith('udp')) return;
    const startup = performance.now() - start;
    const { pid } = worker.off('listening', report).process;
    console.error(JSON.stringify({ time: Date.now(), event: 'worker-ready', pid, port, startup }));
  });
  if (worker.id > Number(workers) + MAX_REPLACEMENTS) throw new Error('The workers keep dying.');
}

cluster.setupPrimary({ exec, execArgv, args });
for (let count = 0; count < Number(workers); count++) fork();
cluster.on('exit', fork);
