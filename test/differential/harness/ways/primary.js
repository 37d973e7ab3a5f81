// A node:cluster primary that numbers its workers as pm2 does, and starts them one after another.
import cluster from 'node:cluster';
import { once } from 'node:events';

const { size, exec, execArgv } = JSON.parse(process.argv[2]);
const PATIENCE = 20_000;
const MAX_STARTS = 20 * size;

cluster.setupPrimary({ exec, execArgv, args: [] });
let workers = [];
let port;
let starts = 0;

const report = () => process.send({ port, workers: workers.map((worker) => worker.process.pid) });

async function start(instance) {
  if (++starts > MAX_STARTS) throw new Error('The workers keep dying.');
  const worker = cluster.fork({ NODE_APP_INSTANCE: instance });
  const failed = () => process.exit(1);
  [{ port }] = await once(worker.once('exit', failed), 'listening');
  return worker.off('exit', failed).once('exit', async () => {
    if (workers[instance] !== worker) return;
    workers[instance] = await start(instance);
    report();
  });
}

async function end(worker) {
  if (worker.isDead()) return;
  const timer = setTimeout(() => worker.process.kill('SIGKILL'), PATIENCE);
  // Its connections end first.
  worker.once('disconnect', () => worker.process.kill('SIGTERM')).disconnect();
  await once(worker, 'exit');
  clearTimeout(timer);
}

async function replaceAll(count) {
  const [old, fresh] = [workers, []];
  for (let instance = 0; instance < count; instance++) fresh.push(await start(instance));
  workers = fresh;
  await Promise.all(old.map(end));
}

process.on('message', () => replaceAll(size).then(report));
process.on('SIGTERM', () => replaceAll(0).then(() => process.exit(0)));
await replaceAll(size);
report();
