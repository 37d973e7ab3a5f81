import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { command, project } from './project.ts';

const ENDLESS = 'setInterval(() => {}, 1000);';

test('the report reads well, and text stays text', async (t) => {
  const hostile = 'a\x1b[2J\nb.cjs';
  const { doctor } = project(t, { [hostile]: ENDLESS, 'empty.cjs': '' });
  const { stdout, code } = await doctor([hostile, '--share', 'all']);
  assert.match(stdout, /^warning  timer: setInterval of 1000 ms, from a\\u001b\[2J\\nb\.cjs:1\n {9}\w/);
  assert.match(stdout, /\n\n0 errors, 1 warning, 0 notes\n$/);
  assert.ok(stdout.split('\n').every((line) => line.length <= 100));
  assert.equal(code, 0);
  assert.match((await doctor(['empty.cjs'])).stdout, /^Nothing found/);
});

test("the JSON is stable, and free of the program's output", async (t) => {
  const app = `console.log('noise'); require('child_process').execSync('echo more', { stdio: 'inherit' }); ${ENDLESS}`;
  const { findings } = project(t, { 'app.cjs': app });
  const [first, second] = [await findings(['app.cjs']), await findings(['app.cjs'])];
  assert.equal(first.stdout, second.stdout);
  assert.deepEqual([first.findings.length, first.stderr], [1, 'noise\nmore\n']);
});

for (const node of nodes) {
  test(`the program loads as under node, until it listens, on Node ${node.major}`, async (t) => {
    const late = `require('fs').promises.readFile(__filename).then(() => require('net').createServer().listen(1, () => { ${ENDLESS} }))`;
    const { findings } = project(t, {
      'main.cjs': `if (require.main === module && !process.send && process.argv[2] === '--flag') ${late}`,
      'awaits.mjs': `await new Promise((resolve) => setTimeout(resolve, 1200));\n${ENDLESS}`,
    });
    const subjects = async (...args: string[]) => (await findings(args, node.path)).lines.join();
    assert.match(await subjects('main.cjs', '--', '--flag'), /setInterval.*main\.cjs:1/);
    assert.match(await subjects('awaits.mjs'), /setInterval.*awaits\.mjs:2/);
  });
}

test('an env file is read as serve reads it', async (t) => {
  const { findings } = project(t, {
    '.env': '\ufeffGREETING=hello',
    'app.cjs': 'console.log(process.env.GREETING)',
  });
  assert.equal((await findings(['--env-file', '.env', 'app.cjs'])).stderr, 'hello\n');
});

test('a running copy keeps its port and its socket', async (t) => {
  const app = `
    const [fs, net, dgram] = ['fs', 'net', 'dgram'].map(require);
    const [port, udpPort] = process.argv.slice(2).map(Number);
    net.createServer().listen(port, '127.0.0.1', () => console.log('listening'));
    dgram.createSocket('udp4').bind(udpPort, '127.0.0.1', () => console.log('listening'));
    for (const path of ['taken.sock', 'free.sock']) {
      fs.rmSync(path, { force: true });
      net.createServer().listen(path, () => (fs.chmodSync(path, 0o700), console.log('listening')));
    }`;
  const { folder, findings } = project(t, { 'app.cjs': app });
  const tcp = createServer().listen(0, '127.0.0.1');
  const local = createServer((socket) => socket.end('the running copy')).listen(join(folder, 'taken.sock'));
  const udp = createSocket('udp4').bind(0, '127.0.0.1');
  t.after(() => [tcp, local, udp].forEach((each) => each.close()));
  await Promise.all([tcp, local, udp].map((each) => once(each, 'listening')));

  const ports = [(tcp.address() as AddressInfo).port, udp.address().port].map(String);
  const { code, stderr } = await findings(['app.cjs', '--', ...ports]);
  assert.deepEqual([code, stderr], [0, 'listening\n'.repeat(4)]);
  assert.equal(String(await connect(join(folder, 'taken.sock')).toArray()), 'the running copy');
  assert.equal(existsSync(join(folder, 'free.sock')), false);
});

const ENDINGS = {
  loads: ['', 0],
  throws: ["throw new Error('no');", 2],
  'hangs in an exit handler': ["process.on('exit', () => { for (;;); });", 0],
  'has the doctor stopped': ["process.kill(process.ppid, 'SIGTERM'); for (;;);", 2],
} as const;

for (const [name, [ending, status]] of Object.entries(ENDINGS)) {
  test(`no process is left by a program that ${name}`, async (t) => {
    const app = `
      const { execSync, spawn } = require('child_process');
      const daemon = execSync('setsid sleep 100 >/dev/null 2>&1 & echo $!');
      const pids = [process.pid, +daemon, ...[true, false].map((detached) => spawn('sleep', ['100'], { detached }).pid)];
      require('fs').writeFileSync('pids', JSON.stringify(pids));
      require('net').createServer().listen(1);
      ${ending}`;
    const { folder, doctor } = project(t, { 'app.cjs': app });
    assert.equal((await doctor(['app.cjs', '--once'])).code, status);
    const pids = JSON.parse(readFileSync(join(folder, 'pids'), 'utf8')) as number[];
    assert.deepEqual(
      pids.map((pid) => existsSync(`/proc/${pid}`)),
      [false, false, false, false],
    );
  });
}

test('a child that the doctor had from its shell is spared', async (t) => {
  const { folder } = project(t, { 'app.cjs': '' });
  const script = 'exec "$0" "$1" doctor app.cjs --json > >(cat)';
  assert.equal(
    (await runOk('bash', ['-c', script, process.execPath, command], { cwd: folder })).stdout,
    '[]\n',
  );
});

// `doctor` returns only when every process that shares its output has ended.
test('the program dies with a killed doctor', async (t) => {
  const { doctor } = project(t, { 'app.cjs': "process.kill(process.ppid, 'SIGKILL'); for (;;);" });
  assert.equal((await doctor(['app.cjs'])).signal, 'SIGKILL');
});

const FAILURES: [entry: string, source: string, expected: RegExp, ...flags: string[]][] = [
  [
    'throws.cjs',
    "throw new Error('broken');",
    /threw while loading: Error: broken[^]*ERR_DOCTOR_ENTRY_FAILED/,
  ],
  ['rejects.mjs', "await Promise.reject(new Error('broken'));", /threw while loading: Error: broken/],
  ['syntax.mjs', 'let let', /threw while loading: [^]*SyntaxError/],
  ['exits.cjs', 'process.exit(3);', /exited with status 3/],
  ['crashes.cjs', "process.kill(process.pid, 'SIGKILL');", /ended with SIGKILL/],
  ['stuck.mjs', 'await new Promise(() => {});', /never finishes loading/],
  ['spins.cjs', 'for (;;);', /still loading after 500 ms.*ERR_DOCTOR_TIMEOUT/, '--timeout', '500ms'],
  ['waits.mjs', `${ENDLESS} await new Promise(() => {});`, /ERR_DOCTOR_TIMEOUT/, '--timeout', '2s'],
];

for (const [entry, source, expected, ...flags] of FAILURES) {
  test(`${entry} gives status 2 and says why`, async (t) => {
    const { code, stdout, stderr } = await project(t, { [entry]: source }).doctor([
      entry,
      '--json',
      ...flags,
    ]);
    assert.match(stderr, expected);
    assert.deepEqual([code, stdout], [2, '']);
  });
}

test('bad usage, and a machine that cannot fork, give status 2', async (t) => {
  const { doctor } = project(t, { 'app.cjs': '' });
  const outcomes = [
    [await doctor([]), /entry/],
    [await doctor(['missing.js']), /ERR_ENTRY_NOT_FOUND/],
    [await doctor(['app.cjs', '--timeout', 'soon']), /--timeout/],
    [await doctor(['app.cjs'], undefined, { FORKALL_DISABLE: '1' }), /ERR_FORK_UNSUPPORTED/],
  ] as const;
  for (const [{ code, stderr }, expected] of outcomes) {
    assert.match(stderr, expected);
    assert.equal(code, 2);
  }
});
