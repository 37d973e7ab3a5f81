import PgBoss from 'pg-boss';
import { record, run } from '../kit.cjs';

const boss = await new PgBoss({ connectionString: process.env.POSTGRES_URL, max: 2 }).start();
await boss.createQueue(run);
await boss.work(run, { pollingIntervalSeconds: 0.5, batchSize: 20 }, async (jobs) => {
  for (const job of jobs) record(job.data.token);
});

export default async (token) => ({ unique: [await boss.send(run, { token })], once: [token] });
