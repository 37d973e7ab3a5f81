// Started from a shell: under npm, on a terminal, with its output in a file.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { existsSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { tempFolder } from '../helpers/run.ts';
import { portOf, supervise } from '../helpers/supervisor.ts';
import { lacks } from '../helpers/tools.ts';
import { get } from './helpers/client.ts';
import { command, release, type LogLine } from './helpers/service.ts';
import { eventually, isRunning } from '../helpers/wait.ts';

const SERVE = `"${process.execPath}" "${command}" serve app.cjs -w 1 --log-format json`;

/** Runs a command line that sends the service's output to the file "log". */
async function startWith(t: TestContext, program: string, args: string[], scripts = {}) {
  const cwd = tempFolder(t);
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ scripts }));
  writeFileSync(join(cwd, 'app.cjs'), release('one'));
  const env = { TMPDIR: cwd, SHELL: '/bin/sh' };
  const shell = supervise(t, [program, ...args], { cwd, env, stdio: ['pipe', 'pipe', 'ignore'] });
  const log = () => (existsSync(join(cwd, 'log')) ? readFileSync(join(cwd, 'log'), 'utf8') : '');
  const until = <T>(check: () => T) => eventually(check, () => `${check}\n${log()}`);
  const ready = JSON.parse((await until(() => /^.*"event":"ready".*\}$/m.exec(log())))[0]) as LogLine;
  t.after(() => isRunning(ready.pid) && process.kill(ready.pid, 'SIGKILL'));
  const screen = () => shell.stdout;
  return { child: shell.child, screen, cwd, log, until, pid: ready.pid, port: portOf(ready.addresses) };
}

test('one Ctrl-C under npm start drains, with the output in a file', async (t) => {
  const service = await startWith(t, 'sh', ['-c', 'exec npm start > log 2>&1'], { start: `exec ${SERVE}` });
  const held = get({ port: service.port, path: '/hold?done' });
  await service.until(() => service.log().includes('holding'));
  process.kill(-service.child.pid!, 'SIGINT');
  await service.until(() => service.log().includes('"stopping"'));
  // By the time that another process has started and asked, npm has passed the signal on.
  await new Promise((resolve) => spawn('npm', ['--version'], { stdio: 'ignore' }).on('exit', resolve));
  writeFileSync(join(service.cwd, 'done'), '');
  assert.equal((await held).version, 'one');
  await service.until(() => !isRunning(service.pid));
  assert.doesNotMatch(service.log(), /"killing"/);
});

test(
  'on a terminal HUP reloads, and the closing of the terminal stops',
  { skip: lacks('script') },
  async (t) => {
    const service = await startWith(t, 'script', ['-qc', `exec ${SERVE} 2> log`, '/dev/null']);
    process.kill(service.pid, 'SIGHUP');
    await service.until(() => service.log().includes('Generation 2 serves'));
    service.child.kill('SIGKILL');
    await service.until(() => !isRunning(service.pid));
    assert.match(service.log(), /"stopping"/);
    await assert.rejects(get({ port: service.port }), { code: 'ECONNREFUSED' });
  },
);

for (const flags of ['', '--no-fork']) {
  test(
    `on a terminal, job control and Ctrl-C reach only the monitor ${flags}`,
    { skip: lacks('script') },
    async (t) => {
      const line = `stty tostop; exec ${SERVE} ${flags} 2> log`;
      const service = await startWith(t, 'script', ['-qc', line, '/dev/null']);
      // From the background, and to the terminal.
      await get({ port: service.port, path: '/print?3' });
      const { value: subprocess } = await get({ port: service.port, path: '/subprocess' });
      const held = get({ port: service.port, path: '/hold?done' });
      await service.until(() => service.screen().includes('holding'));
      service.child.stdin.write('\x03');
      await service.until(() => service.log().includes('"stopping"'));
      assert.ok(isRunning(Number(subprocess)));
      writeFileSync(join(service.cwd, 'done'), '');
      assert.equal((await held).version, 'one');
      await service.until(() => !isRunning(service.pid));
      assert.doesNotMatch(service.log(), /"level":"error"|"killing"/);
    },
  );
}

test('under nohup it outlives its terminal', { skip: lacks('script') }, async (t) => {
  const service = await startWith(t, 'script', ['-qc', `exec nohup ${SERVE} > log 2>&1`, '/dev/null']);
  service.child.kill('SIGKILL');
  await service.until(() => service.log().includes('Generation 2 serves'));
  assert.equal((await get({ port: service.port })).version, 'one');
});

test('a log file that is appended to can be rotated by copying and truncating', async (t) => {
  const service = await startWith(t, 'sh', ['-c', `exec ${SERVE} >> log 2>&1`]);
  await get({ port: service.port, path: '/print?100000' });
  truncateSync(join(service.cwd, 'log'));
  await get({ port: service.port, path: '/print?3' });
  assert.match(service.log(), /^xxx$/m);
  assert.ok(!service.log().includes('\0') && service.log().length < 10_000);
});
