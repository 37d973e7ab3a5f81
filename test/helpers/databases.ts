import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface Databases {
  /**
   * For the programs under test: PGHOST, PGPORT and PGUSER (plain and TLS on the one port), REDIS_PORT,
   * REDIS_TLS_PORT, and TLS_CERT and TLS_KEY, the paths of a self-signed certificate for 127.0.0.1.
   */
  env: Record<string, string>;
  stop(): Promise<void>;
}

/** Distinct ports, which were free a moment ago. */
async function freePorts(count: number): Promise<string[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => String((server.address() as AddressInfo).port));
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function postgresProgram(name: string): string {
  const versions = existsSync('/usr/lib/postgresql') ? readdirSync('/usr/lib/postgresql') : [];
  return versions.length > 0 ? join('/usr/lib/postgresql', versions.at(-1)!, 'bin', name) : name;
}

function untilReady(server: ChildProcess, ready: RegExp): Promise<void> {
  let log = '';
  return new Promise((resolve, reject) => {
    const failed = () => reject(new Error(`${server.spawnfile} did not start:\n${log}`));
    setTimeout(failed, 60_000).unref();
    server.on('exit', failed).on('error', reject);
    for (const stream of [server.stdout!, server.stderr!]) {
      stream.on('data', (text) => ready.test((log = log.slice(-4000) + text)) && resolve());
    }
  });
}

/** Starts PostgreSQL and Redis on free loopback ports. */
export async function startDatabases(): Promise<Databases> {
  const folder = mkdtempSync(join(tmpdir(), 'forkall-databases-'));
  // PostgreSQL refuses to run as root.
  const user = process.getuid!() === 0 ? { uid: 65534, gid: 65534 } : {};
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder, stdio: 'pipe' } as const;
  const [cert, key, data] = [join(folder, 'cert.pem'), join(folder, 'key.pem'), join(folder, 'data')];
  const request =
    'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1,DNS:localhost';
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], options);
  execFileSync(postgresProgram('initdb'), ['--no-sync', '-A', 'trust', '-U', 'postgres', data], options);

  const [pgPort, redisPort, redisTlsPort] = (await freePorts(3)) as [string, string, string];
  const pgSettings = {
    listen_addresses: '127.0.0.1',
    port: pgPort,
    unix_socket_directories: '',
    fsync: 'off',
    max_connections: 200,
    ssl: 'on',
    ssl_cert_file: cert,
    ssl_key_file: key,
  };
  const redisSettings = {
    bind: '127.0.0.1',
    port: redisPort,
    save: '',
    'tls-port': redisTlsPort,
    'tls-cert-file': cert,
    'tls-key-file': key,
    'tls-auth-clients': 'no',
  };
  const postgres = spawn(
    postgresProgram('postgres'),
    ['-D', data, ...Object.entries(pgSettings).flatMap(([name, value]) => ['-c', `${name}=${value}`])],
    options,
  );
  const redis = spawn(
    'redis-server',
    Object.entries(redisSettings).flatMap(([name, value]) => [`--${name}`, value]),
    options,
  );

  async function stop(): Promise<void> {
    const running = [postgres, redis].filter((server) => server.kill('SIGINT'));
    await Promise.all(running.map((server) => once(server, 'exit')));
    rmSync(folder, { recursive: true, force: true });
  }

  try {
    await Promise.all([
      untilReady(postgres, /ready to accept connections/),
      untilReady(redis, /Ready to accept/),
    ]);
  } catch (error) {
    await stop();
    throw error;
  }
  const env = {
    PGHOST: '127.0.0.1',
    PGPORT: pgPort,
    PGUSER: 'postgres',
    REDIS_PORT: redisPort,
    REDIS_TLS_PORT: redisTlsPort,
  };
  return { env: { ...env, TLS_CERT: cert, TLS_KEY: key }, stop };
}
