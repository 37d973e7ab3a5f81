import { isPrimary, isWorker, worker } from 'node:cluster';

const { pid } = worker.process;

export default (token) => ({
  pid,
  echo: isWorker && !isPrimary && worker.isConnected() && !worker.isDead() && token,
});
