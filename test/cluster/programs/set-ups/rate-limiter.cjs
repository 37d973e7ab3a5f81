// The primary keeps one count for all workers.
const cluster = require('node:cluster');
const { createServer } = require('node:http');
const { RateLimiterClusterMaster, RateLimiterCluster } = require('rate-limiter-flexible');

if (cluster.isPrimary) {
  new RateLimiterClusterMaster();
  for (let count = 0; count < 3; count++) cluster.fork();
} else {
  const limiter = new RateLimiterCluster({
    keyPrefix: 'requests',
    points: 5,
    duration: 3600,
    timeoutMs: 60_000,
  });
  const server = createServer((_, response) =>
    limiter.consume('everyone').then(
      () => response.end(`allowed ${process.pid}`),
      (refusal) => response.end(refusal instanceof Error ? refusal.message : `refused ${process.pid}`),
    ),
  );
  server.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}\nworker ${process.pid}`));
}
