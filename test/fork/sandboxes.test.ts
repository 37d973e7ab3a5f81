// Systems that forbid a call, hide part of /proc, or lay memory out in another way.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { project } from '../doctor/project.ts';
import { compile, withPosixHelper } from '../helpers/compile.ts';
import { nodes, usualNode } from '../helpers/nodes.ts';
import { run, runOk } from '../helpers/run.ts';
import { testScenarios } from '../helpers/scenarios.ts';
import { underSeccomp, type SeccompAction } from '../helpers/seccomp.ts';
import { lacks } from '../helpers/tools.ts';
import { command, release, serve } from '../serve/helpers/service.ts';

const tryFork = fileURLToPath(new URL('programs/try-fork.js', import.meta.url));

/** What the program says of both its forks. */
async function outcomeUnder([launcher, ...words]: [string, ...string[]], node = usualNode): Promise<string> {
  const { stdout, stderr } = await runOk(launcher, [...words, node.path, tryFork]);
  const [first, second] = stdout.split('\n');
  assert.deepEqual([second, stderr], [first, '']);
  return first!;
}

const refusal = (action: SeccompAction, call: string) =>
  new RegExp(
    action === 'errno'
      ? `^EPERM: .*\\b${call}\\b.*sandbox`
      : `^ERR_FORK_REFUSED: .*seccomp.* calls ${call}\\.`,
  );

describe('under a seccomp filter', () => {
  for (const node of nodes) {
    for (const action of ['errno', 'kill', 'trap'] as const) {
      test(`a needed call is named, whose action is ${action}, on Node ${node.major}`, async () => {
        const call = 'rt_tgsigqueueinfo';
        assert.match(await outcomeUnder(underSeccomp(action, call), node), refusal(action, call));
      });
    }
  }

  for (const call of ['dup', 'dup3', 'socketpair', 'tee', 'tgkill']) {
    test(`${call} is missed before there is a child`, async () => {
      assert.match(await outcomeUnder(underSeccomp('errno', call)), refusal('errno', call));
    });
  }

  test('a process may be unable to start another', async () => {
    assert.match(await outcomeUnder(underSeccomp('errno', 'clone')), refusal('errno', 'fork'));
  });

  for (const call of ['get_robust_list', 'getpriority', 'waitid']) {
    test(`${call} may fail, but not kill`, async () => {
      assert.equal(await outcomeUnder(underSeccomp('errno', call)), 'forked');
      assert.match(await outcomeUnder(underSeccomp('kill', call)), refusal('kill', call));
    });
  }

  for (const [action, call] of [
    ['kill', 'acct'],
    ['errno', 'io_uring_setup'],
    ['errno', 'membarrier'],
    ['kill', 'membarrier'],
  ] as const) {
    test(`a fork does without ${call}, whose action is ${action}`, async () => {
      assert.equal(await outcomeUnder(underSeccomp(action, call)), 'forked');
    });
  }

  for (const action of ['errno', 'kill'] as const) {
    test(`serve answers from spawned workers and says why, where the action is ${action}`, async (t) => {
      const service = await serve(t, { wrapper: underSeccomp(action, 'rt_tgsigqueueinfo') });
      await service.askEach(2);
      const reasons = service.log.filter((line) => JSON.stringify(line).includes('rt_tgsigqueueinfo'));
      assert.deepEqual(
        reasons.map(({ event, mode }) => ({ event, mode })),
        [{ event: 'sharing', mode: 'spawned' }],
        service.stderr,
      );
      assert.equal(service.stderr.trim().split('\n').length, service.log.length, service.stderr);
      service.write('app.cjs', release('two'));
      assert.equal((await service.cli('reload')).code, 0, service.stderr);
      for (const answer of await service.askEach(2)) assert.equal(answer.version, 'two');
    });

    test(`doctor reports it, where the action is ${action}`, async (t) => {
      const { folder } = project(t, { 'app.cjs': "require('http').createServer().listen(0)" });
      const [launcher, ...words] = underSeccomp(action, 'rt_tgsigqueueinfo');
      const doctor = [process.execPath, command, 'doctor', 'app.cjs'];
      const { stdout, stderr } = await run(launcher, [...words, ...doctor], { cwd: folder });
      assert.match(stdout, /^Workers are spawned and share no memory, .*rt_tgsigqueueinfo/, stderr);
    });
  }
});

const LD_PRELOAD = compile(new URL('native/hide-fdinfo.c', import.meta.url), '.so', [
  '-shared',
  '-fPIC',
  '-U_FORTIFY_SOURCE',
]);
for (const FDINFO of ['denied', 'bare']) {
  describe(`where fdinfo is ${FDINFO}`, () => {
    const env = { ...withPosixHelper(), LD_PRELOAD, FDINFO };
    testScenarios(new URL('programs/without-fdinfo.js', import.meta.url), { env });
  });
}

for (const node of nodes) {
  test(`memory may be laid out bottom-up, on Node ${node.major}`, { skip: lacks('setarch') }, async () => {
    assert.equal(await outcomeUnder(['setarch', '-L'], node), 'forked');
  });
}
