import { Queue, Worker } from 'bullmq';
import { record, redis, run, signal } from '../kit.cjs';

// The first job is waiting at the start, and is not done until the worker that took it serves.
const [serving, startServing] = signal();
const queue = new Queue(run, { connection: redis });
await queue.add('note', { token: `${run}-waiting` }, { jobId: 'waiting' });
const options = { connection: redis, lockDuration: 3_600_000 };
await new Worker(run, (job) => serving.then(() => record(job.data.token)), options)
  .on('error', () => {})
  .waitUntilReady();

export default async (token) => {
  startServing();
  await queue.add('note', { token });
  return { once: [token, `${run}-waiting`] };
};
