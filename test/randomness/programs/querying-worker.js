// Makes one DNS query, and tells its outcome on request.
import { Resolver } from 'node:dns/promises';
import { parentPort, workerData } from 'node:worker_threads';

const resolver = new Resolver({ timeout: 50_000, tries: 1 });
resolver.setServers(workerData);
const outcome = resolver.resolve4('slow.test').then(
  () => 'answered',
  (error) => error.code,
);
parentPort.on('message', async () => parentPort.postMessage(await outcome));
