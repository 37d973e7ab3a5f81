import { spawnSync } from 'node:child_process';
import { chownSync, copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { execute, launch, type Site } from './server.ts';

const NOBODY = { uid: 65534, gid: 65534 };

/** PostgreSQL refuses to run as root, and nobody else may be able to reach a copy in root's checkout. */
function chooseUser(): { prefix: string[]; user?: typeof NOBODY } {
  if (process.getuid!() !== 0) return { prefix: [] };
  if (spawnSync('postgres', ['--version'], { ...NOBODY, cwd: '/' }).status === 0)
    return { prefix: [], user: NOBODY };
  return { prefix: ['unshare', `--map-user=${NOBODY.uid}`, `--map-group=${NOBODY.gid}`] };
}

export async function startPostgres(site: Site): Promise<Record<string, string>> {
  const { prefix, user } = chooseUser();
  const [data, key] = [join(site.folder, 'data'), join(site.folder, 'key.pem')];
  const certificate = await site.certificate();
  copyFileSync(certificate.key, key);
  if (user) for (const path of [site.folder, key]) chownSync(path, user.uid, user.gid);

  const [initdb, ...args] = [...prefix, 'initdb', '--no-sync', '--no-locale', '-E', 'UTF8', '-A', 'trust'];
  if (!existsSync(data))
    await execute(initdb!, [...args, '-U', 'postgres', data], { ...user, cwd: site.folder });
  const settings = Object.entries({
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    fsync: 'off',
    max_connections: 300,
    ssl: 'on',
    ssl_cert_file: certificate.cert,
    ssl_key_file: key,
  }).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const [port] = await launch(
    site,
    1,
    ([port]) => [...prefix, 'postgres', '-D', data, '-p', port!, ...settings],
    {
      ...user,
      ready: /ready to accept connections/,
      stopSignal: 'SIGINT',
    },
  );
  return {
    PGHOST: '127.0.0.1',
    PGPORT: port!,
    PGUSER: 'postgres',
    POSTGRES_URL: `postgres://postgres@127.0.0.1:${port}/postgres`,
    TLS_CERT: certificate.cert,
    TLS_KEY: certificate.key,
  };
}
