import { startCollector } from '../../test/apps/collector.ts';
import { startDatabases } from '../../test/helpers/databases.ts';
import type { BenchApp } from './list.ts';

/** Runs `use` with the app set up to reach its database and a collector of spans. Neither is ever measured. */
export async function withBacking<T>(app: BenchApp, use: (app: BenchApp) => Promise<T>): Promise<T> {
  const [databases, collector] = await Promise.all([startDatabases(app.databases), startCollector()]);
  try {
    await app.prepare(databases.env);
    return await use({ ...app, env: { ...app.env, ...databases.env, ...collector.env } });
  } finally {
    collector.stop();
    await databases.stop();
  }
}
