// Under an init, a container runtime or systemd.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { availableParallelism, networkInterfaces } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { usableCpus } from '../../dist/ipc/cpu-limit.js';
import { tempFolder } from '../helpers/run.ts';
import { optional } from '../helpers/tools.ts';
import { get, takePort } from './helpers/client.ts';
import { program, release, serve, Service } from './helpers/service.ts';
import { listenAsSystemd } from './helpers/systemd.ts';

const unshare = [
  'unshare',
  ...(process.getuid!() === 0 ? [] : ['-r']),
  '--pid',
  '--fork',
  '--kill-child',
  '--mount-proc',
];
const noNamespaces = spawnSync(unshare[0]!, [...unshare.slice(1), 'true']).status !== 0;
const childrenOf = (pid: number) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);

test(
  'as PID 1 it reaps orphans and honours signals',
  { skip: noNamespaces && 'no PID namespaces here' },
  async (t) => {
    const orphans = `globalThis.orphans = () => String(require('node:child_process').execSync(
    'for i in 1 2 3; do (while [ ! -e go ]; do sleep 0.02; done) >/dev/null 2>&1 & done'));`;
    const service = await serve(t, {
      wrapper: unshare,
      args: ['--no-spare'],
      files: { 'app.cjs': release('one', orphans) },
    });
    assert.equal(service.events('ready')[0]!.pid, 1);
    const [monitor] = childrenOf(service.child.pid!) as [number];
    await service.get('/call?orphans');
    assert.equal(childrenOf(monitor).length, 6, 'a mold, two workers and three orphans');
    service.write('go', '');
    await service.until('the orphans to be reaped', () => childrenOf(monitor).length === 3);
    for (const signal of ['SIGHUP', 'SIGUSR2']) {
      process.kill(monitor, signal);
      await service.ready();
      await service.askEach(2);
    }
    process.kill(monitor, 'SIGTERM');
    assert.equal(await service.ended(), 0);
  },
);

for (const [how, target] of [
  ['by its port', 'Number(process.env.PORT), "127.0.0.1"'],
  ['as descriptor 3', '{ fd: 3 }'],
  ['by its only server', '0, "127.0.0.1"'],
]) {
  test(`an activated socket is taken ${how}, with the request that started the service`, async (t) => {
    const { port, release: free } = await takePort();
    await free();
    const source = `require('node:http').createServer(require(${JSON.stringify(program('app.cjs'))}).handler('one')).listen(${target});`;
    const wrapper = [
      'systemd-socket-activate',
      '-l',
      `127.0.0.1:${port}`,
      '-E',
      `PORT=${port}`,
      '-E',
      'TMPDIR',
    ];
    const service = new Service(t, {
      wrapper,
      files: { 'app.cjs': source },
      args: ['--log-format', 'json', '-w', '2'],
    });
    await service.until('the socket', () => service.stderr.includes('Listening on'));
    assert.equal((await get({ port, path: '/env?LISTEN_FDS' })).value, undefined);
    assert.equal((await service.cli('reload')).code, 0);
    assert.equal((await get({ port })).version, 'one');
    await service.stop();
  });
}

const noIpv6 = !Object.values(networkInterfaces()).some((all) =>
  all?.some(({ address }) => address === '::1'),
);

for (const [how, source, versions] of [
  ['one server', `start('one', port);`, ['one', 'one']],
  ['a server that listens late', `globalThis.late = () => void start('one', port);`, ['one', 'one']],
  ['a server each', `start('six', port, '::'); start('four', port, '127.0.0.1');`, ['four', 'six']],
] as const) {
  const skip = noIpv6 && optional('no IPv6 here');
  test(
    `activated IPv4 and IPv6 sockets on one port serve with ${how}, beside another`,
    { skip },
    async (t) => {
      const { port, release: free } = await takePort();
      await free();
      const app = `const port = ${port};
      const { handler } = require(${JSON.stringify(program('app.cjs'))});
      const start = (name, ...where) => require('node:http').createServer(handler(name)).listen(...where);
      start('other', 'other.sock');
      ${source}`;
      const service = new Service(t, {
        wrapper: [
          'systemd-socket-activate',
          '-l',
          `127.0.0.1:${port}`,
          '-l',
          `[::1]:${port}`,
          '-E',
          'TMPDIR',
        ],
        files: { 'app.cjs': app },
        args: ['--log-format', 'json', '-w', '1'],
      });
      await service.until('the sockets', () => service.stderr.includes('Listening on [::1]'));
      connect(port, '127.0.0.1')
        .on('error', () => {})
        .end();
      await service.ready();
      await get({
        socketPath: join(service.folder, 'other.sock'),
        path: source.includes('late') ? '/call?late' : '/',
      });
      const answers = await Promise.all(['127.0.0.1', '::1'].map((host) => get({ host, port })));
      assert.deepEqual(
        answers.map(({ version }) => version),
        versions,
      );
      await service.stop();
    },
  );
}

test('an activated Unix socket is found by its path, and left in place', async (t) => {
  const socketPath = join(tempFolder(t), 'app.sock');
  const source = `require('node:http').createServer(require(${JSON.stringify(program('app.cjs'))}).handler('one')).listen(${JSON.stringify(socketPath)});`;
  const wrapper = ['systemd-socket-activate', '-l', socketPath, '-E', 'TMPDIR'];
  const service = new Service(t, { wrapper, files: { 'app.cjs': source } });
  await service.until('the socket', () => service.stderr.includes('Listening on'));
  assert.equal((await get({ socketPath })).version, 'one');
  await service.stop();
  assert.ok(existsSync(socketPath));
});

for (const env of [{}, { FORKALL_DISABLE: '1' }]) {
  test(`systemd is told of readiness, reloads and the stop${env.FORKALL_DISABLE ? ', without the addon' : ''}`, async (t) => {
    const systemd = await listenAsSystemd(t);
    const service = await serve(t, {
      env: { ...env, NOTIFY_SOCKET: systemd.socket, WATCHDOG_USEC: '1000000' },
    });
    assert.equal((await service.get('/env?NOTIFY_SOCKET')).value, undefined);
    await service.cli('reload');
    await service.until('the watchdog', () => systemd.heard.includes('WATCHDOG=1'));
    await service.stop();
    await service.until('the last word', () => systemd.heard.includes('STOPPING'));
    assert.deepEqual(systemd.heard.match(/READY|RELOADING|MONOTONIC_USEC|STOPPING/g), [
      'READY',
      'RELOADING',
      'MONOTONIC_USEC',
      'READY',
      'STOPPING',
    ]);
  });
}

test("the default number of workers is the cgroup's CPU limit", (t) => {
  const cpusWith = (files: Record<string, string>): number => {
    const root = tempFolder(t);
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), `${content}\n`);
    }
    return usableCpus(root);
  };
  const all = availableParallelism();
  const version2 = { 'proc/self/cgroup': '0::/pod/app', 'sys/fs/cgroup/pod/app/cpu.max': 'max 100000' };
  assert.equal(cpusWith(version2), all);
  assert.equal(cpusWith({ ...version2, 'sys/fs/cgroup/pod/cpu.max': '50000 100000' }), 1);
  assert.equal(cpusWith({ ...version2, 'sys/fs/cgroup/cpu.max': '150000 100000' }), Math.min(all, 2));
  const version1 = {
    'proc/self/cgroup': '3:cpuset:/\n2:cpu,cpuacct:/docker/1',
    'sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000',
  };
  assert.equal(cpusWith({ ...version1, 'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '-1' }), all);
  assert.equal(cpusWith({ ...version1, 'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '100000' }), 1);
  assert.equal(cpusWith({}), all);
});
