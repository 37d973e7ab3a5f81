import { worker } from 'node:cluster';

const { pid } = worker.process;

export default (token) => ({
  pid,
  echo: worker.isConnected() && !worker.isDead() && token,
});
