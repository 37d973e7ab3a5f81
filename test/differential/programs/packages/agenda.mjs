import { Agenda } from 'agenda';
import { record, run } from '../kit.cjs';

const agenda = new Agenda({
  db: { address: process.env.MONGODB_URL, collection: `agenda_${run}` },
  processEvery: 500,
});
agenda.define('note', async (job) => record(job.attrs.data.token));
await agenda.start();

export default async (token) => {
  await agenda.now('note', { token });
  return { once: [token] };
};
