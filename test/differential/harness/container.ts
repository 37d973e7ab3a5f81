// Shows a trial's folder as /usr/src, in a mount namespace that only the trial's processes are in.
import { spawnSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { optional } from '../../helpers/tools.ts';

const mounting = (folder: string, cwd: string) => [
  ...['unshare', '--map-root-user', '--mount', 'sh', '-c'],
  `mount --bind "$0" /usr/src && cd ${cwd} && exec "$@"`,
  folder,
];

export const inUsrSrc = (folder: string, entry: string) => ({
  entry: join('/usr/src', relative(folder, entry)),
  wrapper: mounting(folder, '/usr/src/app'),
});

/** For a test's `skip` option. */
export function lacksNamespaces(): string | false {
  const [program, ...args] = mounting(tmpdir(), '/usr/src');
  const { status } = spawnSync(program!, [...args, 'true']);
  return status !== 0 && optional('needs a mount namespace, and a /usr/src to mount on');
}
