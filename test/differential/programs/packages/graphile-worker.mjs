import { Logger, run as start } from 'graphile-worker';
import { record, run } from '../kit.cjs';

const runner = await start({
  connectionString: process.env.POSTGRES_URL,
  maxPoolSize: 3,
  logger: new Logger(() => () => {}),
  taskList: { [run]: ({ token }) => record(token) },
});

export default async (token) => {
  await runner.addJob(run, { token });
  return { once: [token] };
};
