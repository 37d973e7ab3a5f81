import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { withPosixHelper } from '../helpers/compile.ts';
import { nodes, usualNode } from '../helpers/nodes.ts';
import { runOk, tempFolder } from '../helpers/run.ts';
import { testScenarios } from '../helpers/scenarios.ts';
import { program, testControls, without } from './suite.ts';

const env = { ...withPosixHelper(), TSX_DISABLE_CACHE: '1' };
const state = program('state.js');
const stdio = fileURLToPath(program('stdio.js'));

testScenarios(state, { env });

async function stdoutIsWrittenOnce(node: string, extra = {}): Promise<void> {
  const { stdout } = await runOk(node, [stdio, 'backlog'], { env: extra });
  assert.ok(stdout.length <= 2_000_006, 'Too much was written.');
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

testControls(state, env, [
  ["a file stream's queued output is written once", without('requests'), /The file has 200 lines/],
  ['pino, buffering', without('pino'), /'before (\d+)',\n\+ +'before \1',\n\+ +'child \1'/],
  [
    'fs, zlib, crypto and DNS requests in flight end before the fork',
    without('requests'),
    /actual: 'forkSync went ahead'/,
  ],
  [
    "a child's exit leaves the files of tmp and proper-lockfile",
    without('exit-handlers'),
    /A child has removed \//,
  ],
  [
    "a child neither refreshes nor releases proper-lockfile's lock",
    without('lock-files'),
    /has released its parent's lock/,
  ],
  [
    "a Unix socket's path outlives a child's close() and exit",
    without('listeners'),
    /connect ENOENT \S+\/socket/,
  ],
  [
    'a signal that a busy child has caught is not handled by the parent',
    { KEEP_PIPES: '1' },
    /The parent handled the child's signal/,
  ],
  [
    "a subprocess stays the parent's, and the child can end",
    without('subprocesses'),
    /can signal its parent's subprocess/,
  ],
  [
    "child_process's channel stays the parent's, at both ends",
    without('ipc'),
    /has its parent's process\.send/,
  ],
  [
    "esbuild's helper process is started again in the child",
    without('esbuild'),
    /In the child: Error: The service was stopped/,
  ],
  [
    'each process has its own fs.watch, also when a watched path is gone',
    without('watchers'),
    /The child has no watch/,
  ],
  [
    'a periodic job runs in the child or not, as "timers" says, and is listed',
    without('timers'),
    /The job ran in a child that dropped/,
  ],
  ['short-lived children that nobody awaits are reaped', without('reaping'), /still a zombie/],
  [
    "sharp's and bcrypt's threads work in the child",
    { LOSE_THREADS: '1' },
    /\+ +'no thread is left to do the work'/,
  ],
  [
    'an open inspector refuses the fork until it is closed',
    without('diagnostics'),
    /The fork was not refused/,
  ],
]);

describe('with its repair switched off, the test of stdio fails', () => {
  const node = usualNode.path;
  test('a backlog on stdout', () =>
    assert.rejects(stdoutIsWrittenOnce(node, without('output,requests')), /Too much was written/));
  test('the terminal', () =>
    assert.rejects(terminalIsUnchanged(node, without('exit')), /changed by: \[naturally/));
});

describe('FORKALL_SKIP_REPAIRS', () => {
  const node = usualNode.path;
  const warningsOf = async (env: NodeJS.ProcessEnv) =>
    (await runOk(node, [stdio, 'forkTwiceAndExit'], { env })).stderr.match(/\[FORKALL_SKIP_REPAIRS\].*/g) ??
    [];

  test('is named once, also by a program that exits straight after its forks', async () => {
    assert.match(
      (await warningsOf(without('timers,packages'))).join('\n'),
      /^.*=timers,packages switches off .*$/,
    );
  });

  test('is not named when it is empty', async () => assert.deepEqual(await warningsOf(without('')), []));
});
