// As walk.js, in a worker of node:cluster, where `process` and `cluster` have more names.
import cluster from 'node:cluster';
import { fileURLToPath } from 'node:url';

cluster.setupPrimary({ exec: fileURLToPath(new URL('walk.js', import.meta.url)) });
cluster.fork().on('exit', (code) => process.exit(code ?? 1));
