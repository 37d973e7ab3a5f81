// Applications as their frameworks' guides write them, with nothing of forkall in them. scripts/setup builds them.
//
// Each listens on 127.0.0.1:$PORT. GET /?user=ann gives 20 notes, "Note 0" to "Note 19". GET /check?token=T gives a
// `CheckAnswer`.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { DatabaseName } from '../helpers/databases.ts';

export interface App {
  title: string;
  entry: string;
  cwd: string;
  /** Preloads, as both node and `forkall serve` take them. */
  nodeArgs: string[];
  env: Record<string, string>;
  databases: DatabaseName[];
  /** Makes its tables, given the `env` of `startDatabases`. It may be called again. */
  prepare(databaseEnv: Record<string, string>): Promise<void>;
}

export interface CheckAnswer {
  pid: number;
  /** Fresh ids, made in the app's usual way. */
  unique: string[];
  /** The token, by way of the database where there is one. */
  echo: string;
  /** Spans that must reach the collector once. */
  once?: string[];
}

const require = createRequire(import.meta.url);
const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const plain = { nodeArgs: [], env: { NODE_ENV: 'production' }, databases: [], prepare: async () => {} };

function withNotesIn(table: string): Pick<App, 'databases' | 'prepare'> {
  return {
    databases: ['postgres'],
    async prepare({ POSTGRES_URL }) {
      const client = new (require('pg').Client)(POSTGRES_URL);
      await client.connect();
      await client.query(`
        create table if not exists ${table} (
          id text primary key, key text, slug text, author text, text text, created timestamp default now());
        insert into ${table} (id, author, text)
          select 'note-' || n, 'ann', 'Note ' || n from generate_series(0, 19) n on conflict do nothing`);
      await client.end();
    },
  };
}

export const apps = {
  next: {
    ...plain,
    title: 'Next.js',
    entry: here('next/.next/standalone/next/server.js'),
    cwd: here('next/.next/standalone/next'),
    env: { ...plain.env, HOSTNAME: '127.0.0.1', NEXT_TELEMETRY_DISABLED: '1' },
  },
  nest: {
    ...plain,
    ...withNotesIn('nest_notes'),
    title: 'NestJS with TypeORM',
    entry: here('nest/dist/main.js'),
    cwd: here('nest'),
  },
  prisma: {
    ...plain,
    ...withNotesIn('prisma_notes'),
    title: 'Express with Prisma',
    entry: here('prisma/dist/main.js'),
    cwd: here('prisma'),
  },
  /** Needs OTEL_EXPORTER_OTLP_ENDPOINT, to which it sends spans as JSON. */
  otel: {
    ...plain,
    title: 'Express under OpenTelemetry',
    entry: here('otel/app.cjs'),
    cwd: here('otel'),
    nodeArgs: ['--require', require.resolve('@opentelemetry/auto-instrumentations-node/register')],
    env: {
      ...plain.env,
      OTEL_SERVICE_NAME: 'notes',
      // The default would also ask the clouds' metadata servers.
      OTEL_NODE_RESOURCE_DETECTORS: 'env,process,serviceinstance',
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
      OTEL_METRICS_EXPORTER: 'none',
      OTEL_LOGS_EXPORTER: 'none',
    },
  },
} satisfies Record<string, App>;
