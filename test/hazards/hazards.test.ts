import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { after, describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { withPosixHelper } from '../helpers/compile.ts';
import { startDatabases } from '../helpers/databases.ts';
import { nodeBinary, nodes } from '../helpers/nodes.ts';
import { runOk, tempFolder } from '../helpers/run.ts';
import { runScenario, testScenarios } from '../helpers/scenarios.ts';

const databases = await startDatabases();
after(databases.stop);
const env = {
  ...databases.env,
  ...withPosixHelper(),
  NODE_EXTRA_CA_CERTS: databases.env.TLS_CERT,
  TSX_DISABLE_CACHE: '1',
};

const connections = new URL('programs/connections.js', import.meta.url);
const state = new URL('programs/state.js', import.meta.url);
const stdio = fileURLToPath(new URL('programs/stdio.js', import.meta.url));
const without = (repairs: string) => ({ FORKALL_SKIP_REPAIRS: repairs });

testScenarios(connections, { env });
testScenarios(state, { env });

async function stdoutIsWrittenOnce(node: string, extra = {}): Promise<void> {
  const { stdout } = await runOk(node, [stdio, 'backlog'], { env: extra });
  assert.deepEqual([stdout.length, stdout.slice(-7)], [2_000_006, 'acorked']);
}

async function terminalIsUnchanged(node: string, extra = {}): Promise<void> {
  const command = '"$NODE" "$PROGRAM" terminal | cat';
  const { stdout } = await runOk('script', ['-qec', command, '/dev/null'], {
    env: { NODE: node, PROGRAM: stdio, ...extra },
  });
  assert.match(stdout, /changed by: \[\]/);
}

for (const { major, path: node } of nodes) {
  describe(`stdio and diagnostics on Node ${major}`, () => {
    test('a backlog on stdout is written once', () => stdoutIsWrittenOnce(node));

    test('however a child ends, the terminal stays raw and stdout non-blocking', () =>
      terminalIsUnchanged(node));

    test("input is the parent's", async () => {
      assert.deepEqual(JSON.parse((await runOk(node, [stdio, 'input'], { input: 'typed' })).stdout), [
        '',
        'typed',
      ]);
    });

    test('a child whose top-level await never settles ends with status 13', async () => {
      assert.match((await runOk(node, [stdio, 'fork', 'hang'])).stdout, /code: 13/);
    });

    test('profilers and tracing refuse the fork by name', async (t) => {
      for (const flag of ['--cpu-prof', '--heap-prof', '--prof', '--trace-events-enabled']) {
        const { stdout } = await runOk(node, [flag, stdio, 'fork'], { cwd: tempFolder(t) });
        assert.match(stdout, new RegExp(`^ERR_FORK_REFUSED Cannot fork: (${flag}|trace events) .*same file`));
      }
    });

    test('each process writes its own coverage file', async (t) => {
      for (const ending of ['naturally', 'exit']) {
        const folder = tempFolder(t);
        const { stdout, stderr } = await runOk(node, [stdio, 'fork', ending], {
          env: { NODE_V8_COVERAGE: folder },
        });
        assert.match(stdout, /code: 0/);
        assert.deepEqual([readdirSync(folder).length, stderr], [2, '']);
      }
    });
  });
}

// Some of these hang rather than fail, and are ended by the deadline; so they run side by side.
describe('with its repair switched off, the test fails', { concurrency: 4 }, () => {
  const node = nodeBinary(24).path;
  const cases: [URL, string, Record<string, string>][] = [
    [connections, 'pg.Pool', without('connections')],
    [
      connections,
      'a bare pg.Client points to forkAware, and its end() does not reach the server',
      without('connections'),
    ],
    [
      connections,
      'a client sees EOF when the parent closes its connection, while a child lives',
      { KEEP_CONNECTION: '1' },
    ],
    [state, "a file stream's queued output is written once", without('requests')],
    [state, 'pino, buffering', without('pino')],
    [state, 'fs, zlib, crypto and DNS requests in flight end before the fork', without('requests')],
    [state, "a child's exit leaves the files of tmp and proper-lockfile", without('exit-handlers')],
    [state, "a child neither refreshes nor releases proper-lockfile's lock", without('lock-files')],
    [state, "a Unix socket's path outlives a child's close() and exit", without('listeners')],
    [state, 'a signal straight after the fork reaches the child alone', { KEEP_PIPES: '1' }],
    [state, "a subprocess stays the parent's, and the child can end", without('subprocesses')],
    [state, "child_process's channel stays the parent's, at both ends", without('ipc')],
    [state, "esbuild's helper process is started again in the child", without('esbuild')],
    [state, 'each process has its own fs.watch, also when a watched path is gone', without('watchers')],
    [state, 'a periodic job runs in the child or not, as "timers" says, and is listed', without('timers')],
    [state, 'short-lived children that nobody awaits are reaped', without('reaping')],
    [state, "sharp's and bcrypt's threads work in the child", { LOSE_THREADS: '1' }],
    [state, 'an open inspector refuses the fork until it is closed', without('diagnostics')],
  ];
  for (const [program, name, switches] of cases) {
    test(name, async () => {
      const outcome = runScenario(node, program, name, { env: { ...env, ...switches }, deadline: 10_000 });
      await assert.rejects(outcome, (error: Error) => !error.message.includes('No scenario'));
    });
  }
  test('a backlog on stdout', () =>
    assert.rejects(stdoutIsWrittenOnce(node, without('output,requests')), { code: 'ERR_ASSERTION' }));
  test('the terminal', () =>
    assert.rejects(terminalIsUnchanged(node, without('exit')), /changed by: \[naturally/));
});
