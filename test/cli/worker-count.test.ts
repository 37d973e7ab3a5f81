// Where the number of workers comes from.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { release, Service, type ServiceOptions } from '../serve/helpers/service.ts';

/** Both Node and forkall read the limit from these files, whichever version of cgroups the machine has. */
const LIMIT = `mount -t tmpfs none /sys/fs/cgroup && cd /sys/fs/cgroup && echo 150000 100000 > cpu.max &&
  echo cpu > cgroup.controllers && echo 0::/ > own && mount --bind own /proc/$$/cgroup && cd "$OLDPWD" && exec "$@"`;
const limited = ['unshare', ...(process.getuid!() === 0 ? [] : ['-r']), '--mount', 'sh', '-c', LIMIT, 'sh'];
const canLimit = spawnSync(limited[0]!, [...limited.slice(1), 'taskset', '-c', '0,1', 'true']).status === 0;
const skip = (!canLimit || cpus().length < 2) && 'needs mount namespaces and two CPUs (optional)';

for (const node of nodes) {
  test(
    `Node ${node.major}: a limit of 1.5 CPUs gives two workers, unless it may run on only one`,
    { skip },
    async (t) => {
      for (const [list, workers] of [
        ['0,1', 2],
        ['0', 1],
      ] as const) {
        const wrapper = [...limited, 'taskset', '-c', list];
        const service = new Service(t, {
          node: node.path,
          wrapper,
          env: { FORKALL_WORKERS: '', WEB_CONCURRENCY: '' },
        });
        assert.equal((await service.ready()).workers, workers);
        await service.stop();
      }
    },
  );
}

const app = (fields: object): ServiceOptions => ({
  entry: 'pm2.json',
  files: { 'pm2.json': JSON.stringify({ script: 'app.cjs', ...fields }), 'app.cjs': release('one') },
});

const cases: [title: string, workers: number, options: ServiceOptions][] = [
  ['it counts where nothing else does', 3, {}],
  ['a flag wins', 1, { args: ['-w', '1'] }],
  ["pm2's flag wins, and takes a range", 1, { args: ['-i', '1-4'] }],
  [
    'FORKALL_WORKERS wins, also over "instances"',
    1,
    { ...app({ instances: 2 }), env: { FORKALL_WORKERS: '1-4' } },
  ],
  ['"instances" wins, and takes a range', 2, app({ instances: '2-4' })],
  ['an app in fork mode stays alone', 1, app({})],
  ["an app's own counts in cluster mode", 2, app({ exec_mode: 'cluster', env: { WEB_CONCURRENCY: 2 } })],
];
for (const [title, workers, options] of cases) {
  test(`WEB_CONCURRENCY: ${title}`, async (t) => {
    const service = new Service(t, {
      ...options,
      env: { FORKALL_WORKERS: '', WEB_CONCURRENCY: '3', ...options.env },
    });
    assert.equal((await service.ready()).workers, workers);
    await service.stop();
  });
}
