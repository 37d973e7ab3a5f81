import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startMariadb } from './databases/mariadb.ts';
import { startMongodb } from './databases/mongodb.ts';
import { startPostgres } from './databases/postgres.ts';
import { startRedis } from './databases/redis.ts';
import { makeCertificate, type Certificate } from './databases/server.ts';
import { lacks } from './tools.ts';

const DATABASES = {
  postgres: { start: startPostgres, programs: ['initdb', 'postgres', 'openssl'] },
  redis: { start: startRedis, programs: ['redis-server', 'openssl'] },
  mariadb: { start: startMariadb, programs: ['mariadbd'] },
  mongodb: { start: startMongodb, programs: ['mongod'] },
};
const USUAL = ['postgres', 'redis'] as const;

export type DatabaseName = keyof typeof DATABASES;

export interface Databases {
  /**
   * For the programs under test. No server asks for a password.
   *
   * - postgres: POSTGRES_URL, PGHOST, PGPORT and PGUSER (plain and TLS on the one port)
   * - redis: REDIS_URL, REDIS_PORT and REDIS_TLS_PORT
   * - with either: TLS_CERT and TLS_KEY, the paths of a self-signed certificate for 127.0.0.1
   * - mariadb: MARIADB_URL and MARIADB_PORT (user root, database test)
   * - mongodb: MONGODB_URL and MONGODB_PORT (replica set test, database test)
   */
  env: Record<string, string>;
  stop(): Promise<void>;
  /** Stops them, and moves their files to a new folder. */
  keepIn(folder: string): Promise<void>;
}

/** For a test's `skip` option: why these databases cannot be started, or false. */
export function lacksDatabases(names: readonly DatabaseName[] = USUAL): string | false {
  return lacks(...new Set(names.flatMap((name) => DATABASES[name].programs)));
}

/** Starts databases on free loopback ports: empty ones, or copies of those that were kept in the folder `from`. */
export async function startDatabases(
  names: readonly DatabaseName[] = USUAL,
  from?: string,
): Promise<Databases> {
  const problem = lacksDatabases(names);
  if (problem) throw new Error(`This test ${problem}.`);
  const top = mkdtempSync(join(tmpdir(), 'forkall-databases-'));
  // PostgreSQL may run as another user.
  chmodSync(top, 0o711);
  const stops: (() => Promise<void>)[] = [];
  let certificate: Promise<Certificate> | undefined;

  async function start(name: DatabaseName): Promise<Record<string, string>> {
    const folder = join(top, name);
    if (from === undefined) mkdirSync(folder, 0o700);
    else execFileSync('cp', ['-a', join(from, name), folder]);
    return DATABASES[name].start({
      folder,
      certificate: () => (certificate ??= makeCertificate(top)),
      atStop: (stopOne) => void stops.push(stopOne),
    });
  }

  const stopServers = () => Promise.all(stops.splice(0).map((stopOne) => stopOne()));

  async function keepIn(folder: string): Promise<void> {
    await stopServers();
    execFileSync('mv', ['-T', top, folder]);
  }

  async function stop(): Promise<void> {
    await stopServers();
    rmSync(top, { recursive: true, force: true });
  }

  const starts = [...new Set(names)].map(start);
  const outcomes = await Promise.allSettled(starts);
  if (outcomes.some(({ status }) => status === 'rejected')) await stop();
  return { env: Object.assign({}, ...(await Promise.all(starts))), stop, keepIn };
}
