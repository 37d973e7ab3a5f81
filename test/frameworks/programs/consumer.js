// A consumer as BullMQ's guide has it: it never listens, and on TERM finishes the jobs that it has.
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'bullmq';

const connection = { host: '127.0.0.1', port: Number(process.env.REDIS_PORT) };
const worker = new Worker(
  'jobs',
  async (job) => {
    appendFileSync('runs', `began ${job.id} ${process.pid}\n`);
    await sleep(job.data.time);
    appendFileSync('runs', `ended ${job.id} ${process.pid}\n`);
  },
  { connection, concurrency: 4 },
);

process.on('SIGTERM', async () => {
  await worker.close();
  process.exit(0);
});
