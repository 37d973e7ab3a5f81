import 'forkall/cluster';
import cluster from 'node:cluster';
import { createServer } from 'node:net';

if (cluster.isPrimary) for (let count = 0; count < 3; count++) cluster.fork();
else createServer().listen(0, '127.0.0.1', () => console.log(`worker ${process.pid}`));
