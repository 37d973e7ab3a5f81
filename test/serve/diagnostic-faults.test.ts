// Whatever goes wrong with a profile or a snapshot, the error is clear, no file stays, and the service goes on.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { run, tempFolder } from '../helpers/run.ts';
import { supervise } from '../helpers/supervisor.ts';
import { optional } from '../helpers/tools.ts';
import { assertFails, childrenOf, holdSnapshot, record } from './helpers/diagnostics.ts';
import { command, modes, serve, type Service } from './helpers/service.ts';

const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/tmp']).status === 0;

/** The monitor hears of a command's end a moment after it. */
const untilFree = (service: Service, output: string) =>
  service.until('a profile', async () => {
    const { code, stderr } = await service.cli('profile', '--worker', '1', '--duration', '1ms', '-o', output);
    assert.match(stderr, /^$|ERR_SERVE_BUSY|ERR_SERVE_NO_WORKER/);
    return code === 0;
  });

test('wrong workers, paths and values are refused, and a file that is there is replaced', async (t) => {
  const service = await serve(t);
  const folder = tempFolder(t);
  for (const name of ['profile', 'heap-snapshot', 'inspect']) {
    const output = name === 'inspect' ? [] : ['-o', folder];
    assertFails(
      await service.cli(name, '--worker', '9', ...output),
      /Choose from: 1, 2.*ERR_SERVE_NO_WORKER/,
    );
  }
  for (const args of [
    ['--worker', '0'],
    ['--worker', 'two'],
    ['--duration', '5'],
  ])
    assertFails(await service.cli('profile', ...args), /ERR_SERVE_OPTION/, 2);
  assertFails(await service.cli('inspect', '--port', '0.0.0.0:9229'), /ERR_SERVE_OPTION/, 2);
  const pipe = join(service.folder, 'pipe');
  spawnSync('mkfifo', [pipe]);
  for (const path of [join(folder, 'none/x'), join(folder, 'none/'), pipe])
    assertFails(await service.cli('heap-snapshot', '-o', path), /Cannot write to .*ERR_SERVE_OUTPUT/);
  assert.deepEqual(readdirSync(folder), []);

  const path = join(folder, 'a b.cpuprofile');
  writeFileSync(path, 'old', { mode: 0o644 });
  assertFails(await service.cli('profile', '--worker', '9', '-o', path), /ERR_SERVE_NO_WORKER/);
  assert.equal(readFileSync(path, 'utf8'), 'old');
  assert.equal((await record(service, 'profile', '--duration', '1ms', '-o', path)).path, path);
});

test('a fork that is killed in the middle of a snapshot is reported', async (t) => {
  const service = await serve(t, { workers: 1 });
  const held = await holdSnapshot(t, service);
  process.kill(childrenOf((await service.get()).pid)[0]!, 'SIGKILL');
  assert.match((await text(held)).slice(-300), /\0\{"failure".*killed by SIGKILL.*ERR_SERVE_DIAGNOSTIC/);
  await record(service, 'heap-snapshot');
});

for (const { mode, env } of modes) {
  const skip = !canMount && optional('needs user namespaces');
  test(`${mode}: a full disk under a snapshot`, { skip }, async (t) => {
    const service = await serve(t, { env, args: ['--control', 'c.sock'] });
    const folder = tempFolder(t);
    const script = 'mount -t tmpfs -o size=256k none "$0" && "$@"; status=$?; ls -A "$0"; exit $status';
    const words = [
      process.execPath,
      command,
      'heap-snapshot',
      '--control',
      'c.sock',
      '--worker',
      '1',
      '-o',
      folder,
    ];
    const outcome = await run('unshare', ['-rm', 'sh', '-c', script, folder, ...words], {
      cwd: service.folder,
    });
    assertFails(outcome, /no space left on device \(ENOSPC\).*ERR_SERVE_OUTPUT/);
    assert.equal(outcome.stdout, '');
    await untilFree(service, folder);
    await service.askEach(2);
    assert.equal((await service.status()).counts.crashes, 0);
  });

  test(`${mode}: Ctrl-C, a second command, and a worker that dies`, async (t) => {
    const service = await serve(t, { env });
    const folder = tempFolder(t);
    const args = ['profile', '--worker', '1', '--duration', '10m', '-o', folder];
    const options = { cwd: service.folder, env: { TMPDIR: service.folder } };
    const first = supervise(t, [process.execPath, command, ...args], options);
    const { pid } = await service.next('profile');
    assert.equal(statSync(join(folder, readdirSync(folder)[0]!)).mode & 0o777, 0o600);
    assertFails(await service.cli(...args), /CPU profile of Worker 1.*ERR_SERVE_BUSY/);
    first.signal('SIGINT');
    assert.equal(await first.ended(), 1);
    assert.match(first.stderr, /Ended by SIGINT.*ERR_SERVE_INTERRUPTED/);
    assert.deepEqual(readdirSync(folder), []);
    await untilFree(service, service.folder);

    const second = service.cli(...args);
    await service.next('profile', ({ message }) => message.includes('10 min'));
    process.kill(pid, 'SIGKILL');
    assertFails(await second, /Worker 1 .* was killed by SIGKILL.*ERR_SERVE_DIAGNOSTIC/);
    assert.deepEqual(readdirSync(folder), []);
    await untilFree(service, folder);
  });
}
