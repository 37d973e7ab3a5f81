// The primary answers with the sum of the workers' metrics.
const cluster = require('node:cluster');
const { createServer } = require('node:http');
const { AggregatorRegistry, collectDefaultMetrics, Counter, Gauge } = require('prom-client');

const aggregator = new AggregatorRegistry();

if (cluster.isPrimary) {
  for (let count = 0; count < 3; count++) cluster.fork();
  const server = createServer(async (_, response) => response.end(await aggregator.clusterMetrics()));
  server.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));
} else {
  collectDefaultMetrics();
  new Counter({ name: 'starts_total', help: 'Starts' }).inc();
  new Gauge({ name: 'pid', help: 'Pid', labelNames: ['id'] }).set({ id: cluster.worker.id }, process.pid);
  console.log(`worker ${process.pid}`);
}
