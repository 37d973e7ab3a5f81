// The packages under test. To add one: install it, write programs/packages/<name>, add its line here, and run
// `scripts/node test/differential/table.ts`, which writes the table in docs/packages.md.
import type { CheckName } from '../harness/checks.ts';
import type { Case } from '../harness/program.ts';
import type { Need } from '../harness/servers.ts';

export interface PackageCase extends Case {
  packages: string[];
  needs: Need[];
  /** What the program does with them. */
  use: string;
}

type Line = [file: string, checks: CheckName[], use: string, packages?: string[]];

const group = (needs: Need[], lines: Line[]): PackageCase[] =>
  lines.map(([file, checks, use, packages]) => {
    const name = file.replace(/\.[cm]js$/, '');
    return { name, file: `packages/${file}`, checks, use, packages: packages ?? [name], needs };
  });

export const packageGroups = {
  PostgreSQL: group(
    ['postgres'],
    [
      ['pg.mjs', ['echo'], 'A pool that is used while loading'],
      ['pg-promise.cjs', ['echo'], 'Transactions, with a query in flight as it loads'],
      ['postgres.mjs', ['echo'], 'LISTEN while loading, and NOTIFY'],
      ['knex.cjs', ['echo'], 'Transactions on a warm pool'],
      ['sequelize.mjs', ['echo', 'unique'], 'A model with UUID defaults'],
      ['typeorm.mjs', ['echo'], 'Transactions on an initialised data source'],
      [
        'nestjs-typeorm.mjs',
        ['echo', 'unique', 'pid'],
        'A NestJS application that connects as it starts',
        ['@nestjs/typeorm', '@nestjs/config'],
      ],
      ['drizzle-orm.mjs', ['echo'], 'Inserts on a warm pool'],
      ['kysely.mjs', ['echo'], 'Inserts on a warm pool'],
      ['pg-boss.mjs', ['once', 'unique'], 'A producer and a polling consumer'],
      ['graphile-worker.mjs', ['once'], 'A producer and a listening consumer'],
    ],
  ),
  MariaDB: group(
    ['mariadb'],
    [
      ['mysql2.mjs', ['echo'], 'One connection with a session variable'],
      ['mysql.cjs', ['echo'], 'One connection, which never reconnects'],
      ['mariadb.mjs', ['echo', 'leader'], 'A named lock that is taken while loading'],
    ],
  ),
  MongoDB: group(
    ['mongodb'],
    [
      ['mongodb.mjs', ['echo', 'unique'], 'Retryable upserts on a replica set'],
      ['mongoose.mjs', ['echo', 'unique'], 'Saves on a replica set, read back'],
      ['agenda.mjs', ['once'], 'Jobs that are locked in the database'],
    ],
  ),
  Redis: group(
    ['redis'],
    [
      ['ioredis.cjs', ['echo', 'unique'], 'A subscription made while loading'],
      ['redis.mjs', ['echo'], 'MULTI on a client that connects while loading'],
      ['keyv.mjs', ['echo'], 'A cache', ['keyv', '@keyv/redis']],
      ['connect-redis.mjs', ['echo', 'unique'], 'Stored sessions', ['express-session', 'connect-redis']],
      ['rate-limiter-flexible.cjs', ['unique'], 'One count for all workers'],
      ['socket.io.mjs', ['once'], 'Messages between workers', ['socket.io', '@socket.io/redis-adapter']],
      ['bullmq.mjs', ['once'], 'A consumer that finds a job waiting as it loads'],
      ['bull.cjs', ['once'], 'A producer and a consumer'],
      ['bee-queue.cjs', ['once'], 'A producer and a blocking consumer'],
    ],
  ),
  'Other clients': group(
    ['peers'],
    [
      ['mqtt.mjs', ['echo'], 'A subscription, with a generated client id'],
      ['grpc-js.mjs', ['echo'], 'Calls on a warm channel', ['@grpc/grpc-js']],
      ['ws.mjs', ['echo'], 'A client that never reconnects'],
      ['undici.mjs', ['echo'], 'A warm pool'],
      ['axios.mjs', ['echo'], 'A warm keep-alive agent'],
      ['nodemailer10.mjs', ['echo', 'unique'], 'A version that lists addresses as it loads'],
      ['nodemailer.mjs', ['echo', 'unique'], 'A warm SMTP pool, and message ids'],
    ],
  ),
  'Ids and random values': group(
    [],
    [
      ['uuid.mjs', ['unique'], 'Versions 1, 4, 6 and 7'],
      ['nanoid.mjs', ['unique'], 'The default and a custom alphabet'],
      ['bson.mjs', ['unique'], 'Object ids within one second'],
      ['lodash.cjs', ['unique'], '`random` and `shuffle`'],
      ['ulid.cjs', ['unique'], 'A monotonic factory within one millisecond'],
      ['cuid2.mjs', ['unique'], 'Ids', ['@paralleldrive/cuid2']],
      ['cuid2-2.cjs', ['echo', 'unique'], 'Version 2, with a generator that is made while loading'],
      ['shortid.cjs', ['unique'], 'Ids'],
      ['hyperid.cjs', ['unique'], 'A random prefix and a counter'],
      ['uuidv7.mjs', ['unique'], 'Ids from its buffer of random bytes'],
      ['uniqid.cjs', ['pid'], 'Ids that hold the pid'],
      ['snowflake.cjs', ['instance'], "Ids that hold the worker's number", ['@sapphire/snowflake']],
      ['chance.cjs', ['unique'], 'A generator that seeds itself'],
      ['faker.mjs', ['unique'], 'A generator that seeds itself as it loads', ['@faker-js/faker']],
      ['seedrandom.cjs', ['unique'], 'A generator that seeds itself'],
      ['node-forge.cjs', ['unique'], 'An instance of its Fortuna generator'],
      ['crypto-js.cjs', ['unique'], 'Salted encryption'],
      ['bcryptjs.mjs', ['unique'], 'Salts'],
      [
        'small-draws.cjs',
        ['echo', 'unique'],
        'What they draw or read as they load',
        ['glob', 'node-machine-id', 'graceful-fs', 'nconf', 'bcryptjs2'],
      ],
      ['ssh2.cjs', ['unique'], 'Keys'],
      ['jose.mjs', ['echo', 'unique'], 'Encrypted tokens and their nonces'],
    ],
  ),
  'Loggers and metrics': group(
    [],
    [
      ['pino.cjs', ['once', 'pid'], 'A transport in a thread'],
      ['pino9.cjs', ['pid'], 'Version 9, with a child logger'],
      ['winston.cjs', ['once'], 'A file that is about to open'],
      ['bunyan.cjs', ['once', 'pid'], 'A file, and child loggers'],
      ['log4js.cjs', ['once', 'pid'], 'A file appender'],
      ['rotating-file-stream.cjs', ['once'], 'A stream that is written to while loading'],
      ['prom-client.cjs', ['echo'], 'Default metrics and a counter'],
      ['hot-shots.cjs', ['once'], 'Buffered StatsD over UDP'],
      [
        'opentelemetry-metrics.cjs',
        ['echo', 'pid'],
        'A counter, and the process as resource',
        ['@opentelemetry/sdk-metrics'],
      ],
    ],
  ),
  Tracers: group(
    [],
    [
      [
        'opentelemetry.cjs',
        ['once', 'unique', 'pid'],
        'Batched spans, one made while loading',
        ['@opentelemetry/sdk-node'],
      ],
      ['dd-trace.cjs', ['once', 'unique'], 'Batched spans, one made while loading'],
      ['sentry.cjs', ['once', 'unique'], 'Events and span ids', ['@sentry/node']],
      ['elastic-apm-node.cjs', ['once', 'unique'], 'Transactions, one made while loading'],
    ],
  ),
  'Schedulers and watchers': group(
    [],
    [
      ['croner.cjs', ['moment'], 'A job for each second'],
      ['node-cron.cjs', ['moment'], 'A job for each second'],
      ['node-schedule.cjs', ['moment'], 'A job for each second'],
      ['cron.cjs', ['moment'], 'A job for each second'],
      ['chokidar.mjs', ['current'], 'A file that is read and then watched'],
      ['parcel-watcher.mjs', ['current'], 'The same, through an addon', ['@parcel/watcher']],
    ],
  ),
  'Native addons': group(
    [],
    [
      ['bcrypt.cjs', ['unique'], 'Salts'],
      ['argon2.mjs', ['unique'], 'Salts, hashed on threads'],
      ['node-rs-bcrypt.cjs', ['unique'], "Salts from Rust's generator", ['@node-rs/bcrypt']],
      ['node-rs-argon2.cjs', ['unique'], "Salts from Rust's generator", ['@node-rs/argon2']],
      ['sodium-native.cjs', ['unique'], 'Nonces in guarded memory'],
      ['sharp.mjs', ['echo'], 'Images, on a warm pool of threads'],
      [
        'unused-addons.cjs',
        ['echo', 'unique'],
        'Loaded in the mold, and first called in a worker',
        ['argon2', 'bcrypt', 'sharp', '@node-rs/argon2', '@node-rs/bcrypt'],
      ],
      ['snappy.cjs', ['echo'], 'Streams, on threads that start as it loads'],
      ['rollup.mjs', ['echo'], 'Its parser'],
      ['rolldown.mjs', ['echo'], 'Bundles, on threads that start as it loads'],
      ['node-rs-xxhash.cjs', ['echo'], 'A hash that is made while loading', ['@node-rs/xxhash']],
      ['ws-addons.cjs', ['echo'], 'Masks and checks', ['bufferutil', 'utf-8-validate']],
      ['classic-level.mjs', ['echo', 'unique'], 'A LevelDB store for each worker'],
      ['lmdb.mjs', ['echo', 'unique'], 'Transactions on one store'],
      ['sqlite3.cjs', ['echo', 'unique'], 'Loaded in the mold, and a database in each worker'],
      ['libsql.cjs', ['echo', 'unique'], 'One SQLite file in WAL mode, and its random values'],
      ['duckdb.mjs', ['echo', 'unique'], 'Queries and UUIDs in memory', ['@duckdb/node-api']],
    ],
  ),
  'Frameworks and tools': group(
    [],
    [
      ['express.cjs', ['echo'], 'A route'],
      ['fastify.mjs', ['echo', 'pid'], 'A route, and its logger'],
      [
        'nestjs.mjs',
        ['echo', 'unique', 'pid'],
        "A route, the logger and the application's id",
        ['@nestjs/core'],
      ],
      ['nestjs-router.mjs', ['echo', 'unique', 'pid'], 'The same, with RouterModule', ['@nestjs/core']],
      [
        'nestjs-11.cjs',
        ['echo', 'unique', 'pid'],
        'The same as the first',
        ['older/nestjs-11/node_modules/@nestjs/core'],
      ],
      [
        'nestjs-10.cjs',
        ['echo', 'unique', 'pid'],
        'The same as the first',
        ['older/nestjs-10/node_modules/@nestjs/core'],
      ],
      ['hapi.mjs', ['echo', 'unique', 'pid'], 'A route, and request ids', ['@hapi/hapi']],
      ['tmp.cjs', ['echo', 'unique'], 'A folder that is removed at exit'],
      ['piscina.mjs', ['echo', 'unique', 'pid'], 'A warm pool of threads'],
      ['workerpool.mjs', ['echo', 'pid'], 'A warm pool of subprocesses'],
      ['esbuild.mjs', ['echo'], 'Its service process'],
    ],
  ),
};
