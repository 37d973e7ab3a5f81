// For --import. A node:cluster primary forks seven more workers on SIGUSR2, and disconnects them on SIGHUP.
import cluster from 'node:cluster';

if (cluster.isPrimary) {
  let added = [];
  process.on('SIGUSR2', () => (added = Array.from({ length: 7 }, () => cluster.fork())));
  process.on('SIGHUP', () => {
    cluster.removeAllListeners('exit');
    for (const worker of added) worker.disconnect();
  });
}
