import { mkdirSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { launch, type Site } from './server.ts';

export async function startMariadb(site: Site): Promise<Record<string, string>> {
  // A folder is a database. Without grant tables the server needs nothing else, and takes any user.
  const data = join(site.folder, 'data');
  mkdirSync(join(data, 'test'), { recursive: true });
  const settings = Object.entries({
    datadir: data,
    tmpdir: site.folder,
    socket: join(site.folder, 'socket'),
    'pid-file': join(site.folder, 'pid'),
    user: userInfo().username,
    'bind-address': '127.0.0.1',
    'character-set-server': 'utf8mb4',
    'max-connections': 300,
    'innodb-log-file-size': '8M',
    'innodb-flush-log-at-trx-commit': 0,
  }).map(([name, value]) => `--${name}=${value}`);
  const command = ['mariadbd', '--no-defaults', '--skip-grant-tables', '--skip-name-resolve', ...settings];
  const [port] = await launch(site, 1, ([port]) => [...command, `--port=${port}`], {
    ready: /ready for connections/,
    stopSignal: 'SIGTERM',
  });
  return { MARIADB_PORT: port!, MARIADB_URL: `mysql://root@127.0.0.1:${port}/test` };
}
