import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { compile, withPosixHelper } from '../helpers/compile.ts';
import { nodes, usualNode } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';

const program = (name: string) => fileURLToPath(new URL(`programs/${name}.js`, import.meta.url));

test('whichever system call of a fork fails, the parent goes on and no half-made child runs', async (t) => {
  const tracer = compile(new URL('native/fail-calls.c', import.meta.url), '', []);
  const options = { env: withPosixHelper(), deadline: 600_000 };
  const { stdout, stderr } = await runOk(tracer, [usualNode.path, program('faults')], options);
  t.diagnostic(stdout.trim());
  const [inParent, inChild] = JSON.parse(stdout) as Record<'refused' | 'whole' | 'broken', number>[];
  assert.ok(inParent!.refused > 100 && inChild!.broken > 100, stdout);
  assert.equal(
    stderr.match(/^forkall: ERR_FORK_CHILD_BROKEN: .+/gm)?.length,
    inParent!.broken + inChild!.broken,
  );
});

test('the parsers of /proc text take any bytes', async () => {
  const flags = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all', '-fno-pie', '-no-pie'];
  const fuzzer = compile(new URL('native/fuzz-parsers.c', import.meta.url), '', flags);
  const { stdout } = await runOk(fuzzer, ['1000000']);
  assert.ok(Number(stdout) > 10_000, 'Too few of the inputs were close enough to valid ones.');
});

for (const { major, path } of nodes) {
  for (const [where, flags, env] of [
    [
      'another platform',
      ['--import', "data:text/javascript,Object.defineProperty(process,'platform',{value:'darwin'})"],
      {},
    ],
    ['FORKALL_DISABLE=1', [], { FORKALL_DISABLE: '1' }],
    ['--no-addons', ['--no-addons'], {}],
  ] as const) {
    test(`with ${where} the package imports and refuses, on Node ${major}`, async () => {
      assert.equal((await runOk(path, [...flags, program('unsupported')], { env })).stdout, 'refused\n');
    });
  }

  test(`importing starts nothing and patches no global, on Node ${major}`, async () => {
    assert.equal((await runOk(path, [program('import')])).stdout, 'unchanged\n');
  });
}
