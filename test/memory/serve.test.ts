import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { nodes } from '../helpers/nodes.ts';
import { release, serve, type Service } from '../serve/helpers/service.ts';

const program = (name: string) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));
const entry = program('rows.js');
/** /allocate holds the event loop for seconds. */
const PATIENT = { FORKALL_STUCK_TIMEOUT: '0' };

async function assertReadingCopiesLittle(service: Service): Promise<void> {
  const { digits, copied } = await service.get('/read');
  assert.equal(digits, 60_000);
  assert.ok((copied as number) < 15, `The worker copied ${copied} MB.`);
}

for (const node of nodes) {
  describe(`the heap of a worker on Node ${node.major}`, () => {
    test('stays shared when all of it is read, also after a refork', async (t) => {
      const service = await serve(t, { entry, node: node.path, workers: 1 });
      await assertReadingCopiesLittle(service);
      const { code, stderr } = await service.cli('refork');
      assert.equal(code, 0, stderr);
      await assertReadingCopiesLittle(service);
      await service.stop();
    });

    test("grows for a program that needs it, and ends up with V8's flags as they were", async (t) => {
      const service = await serve(t, { entry, node: node.path, workers: 1, env: PATIENT });
      assert.equal((await service.get('/allocate')).hasGrown, true);
      const { asAtLoad, gc } = await service.get('/flags');
      assert.deepEqual({ asAtLoad, gc }, { asAtLoad: true, gc: 'undefined' });
      await service.stop();
      assert.doesNotMatch(service.stderr, /^[^{]/m, 'V8 complained.');
    });

    test('keeps no pile of the slabs that small Buffers were cut from', async (t) => {
      const service = await serve(t, { entry: program('buffers.js'), node: node.path, workers: 1 });
      const { piled } = await service.get();
      assert.ok((piled as number) < 2, `${piled} MB of Buffers piled up.`);
      await service.stop();
    });

    test("keeps the user's size of those slabs", async (t) => {
      const args = [`--node-arg=--require=${program('pool-size.cjs')}`];
      const service = await serve(t, { entry: program('buffers.js'), node: node.path, workers: 1, args });
      assert.equal((await service.get()).poolSize, 65_536);
      await service.stop();
    });

    test("keeps all of V8's fast paths that the program itself keeps", async (t) => {
      const args = ['--node-arg=--trace-protector-invalidation'];
      const service = await serve(t, { entry: program('protectors.cjs'), node: node.path, workers: 1, args });
      await service.get();
      await service.stop();
      assert.deepEqual(service.stdout.match(/(?<=protector cell )\w+/g), ['ArraySpeciesLookupChain']);
    });

    test('holds no copy of the text of a script that it has compiled after the stop', async (t) => {
      const source = `Math.random();
        globalThis.large = require('./large.cjs');
        globalThis.heap = () => process.memoryUsage().heapUsed / 2 ** 20;`;
      const large = `module.exports = (0, eval)('() => "compiled late" // ' + 'x'.repeat(40 * 2 ** 20));`;
      const files = { 'app.cjs': release('one', source), 'large.cjs': large };
      const service = await serve(t, { files, node: node.path, workers: 1 });
      // Worker 1, which has loaded it first, and then a fork.
      for (const workers of [1, 2]) {
        assert.equal((await service.cli('scale', String(workers))).code, 0);
        const ask = async (path: string) => (await service.askEach(workers, path)).map(({ value }) => value);
        await service.until('the heaps to shrink', async () =>
          (await ask('/call?heap')).every((size) => (size as number) < 30),
        );
        assert.deepEqual(new Set(await ask('/call?large')), new Set(['compiled late']));
      }
      await service.stop();
    });

    test('has no holes, and is copied whole only to close them', async (t) => {
      const start = async (HOLES: string) => {
        const options = { entry: program('holes.js'), node: node.path, workers: 1, env: { HOLES } };
        const service = await serve(t, options);
        const { used } = await service.get();
        assert.ok((used as number) > 0.95, `${used} of the old generation is in use.`);
        const status = readFileSync(`/proc/${service.events('ready')[0]!.mold}/status`, 'utf8');
        await service.stop();
        const kilobytes = (name: string) => Number(new RegExp(`${name}:\\s+(\\d+)`).exec(status)![1]);
        return (kilobytes('VmHWM') - kilobytes('VmRSS')) / 1024;
      };
      await start('1');
      const excess = await start('');
      assert.ok(excess < 70, `The mold's peak was ${excess} MB above its size.`);
    });

    test("has a small young generation while it loads, which binds neither the program's child nor its flags", async (t) => {
      const start = (env: NodeJS.ProcessEnv) =>
        serve(t, { entry: program('loading.js'), node: node.path, workers: 1, env: { ...PATIENT, ...env } });
      const parent = await start({ CHILD: '1' });
      const { youngAtLoad, childHasGrown } = await parent.get();
      assert.ok((youngAtLoad as number) <= 16, `It had ${youngAtLoad} MB.`);
      assert.equal(childHasGrown, true);
      await parent.stop();
      const tuned = await start({ FLAG: '--no-parallel-scavenge' });
      assert.equal((await tuned.get('/allocate')).hasGrown, true);
      await tuned.stop();
    });

    test('may be nearly full', async (t) => {
      const args = ['--node-arg=--max-old-space-size=100'];
      const service = await serve(t, { entry: program('full.js'), node: node.path, workers: 1, args });
      assert.equal((await service.get()).rows, 82_000);
      await service.stop();
    });

    test("keeps the user's flags", async (t) => {
      const flags = [
        '--heap_growing_percent=50',
        '--semi-space-growth-factor=4',
        '--compact-on-every-full-gc',
        '--expose-gc',
      ];
      const args = [...flags, '--no-memory-reducer'].map((flag) => `--node-arg=${flag}`);
      const service = await serve(t, { entry, node: node.path, workers: 1, args, env: PATIENT });
      await service.get('/allocate');
      const { asAtLoad, gc } = await service.get('/flags');
      assert.deepEqual({ asAtLoad, gc }, { asAtLoad: true, gc: 'function' });
      await service.stop();
    });
  });
}

test('a forked worker that falls idle gives back the young generation that it has grown', async (t) => {
  const service = await serve(t, { entry: program('burst.js'), workers: 1, env: PATIENT });
  const young = async (path: string) => (await service.get(path)).young as number;
  // V8 may see to the first time by itself.
  for (const time of ['first', 'second']) {
    const busy = await young('/burst');
    assert.ok(busy >= 16, `It grew to ${busy} MB.`);
    await service.until(
      `the young generation to shrink a ${time} time`,
      async () => (await young('/')) < busy / 2,
      () => sleep(1000),
    );
  }
  await service.stop();
});

test('after a stop midway, a young generation may grow beside a small heap and not beside a large one', async (t) => {
  const start = (ROWS: string) =>
    serve(t, { entry: program('large.js'), workers: 1, env: { ...PATIENT, ROWS } });
  // This one is first, so it has finished with loading by the time the other has.
  const large = await start('60000');
  const small = await start('1000');
  const young = async (service: Service) => (await service.get()).young as number;
  await small.until(
    'the young generation to grow',
    async () => (await young(small)) >= 32,
    () => sleep(1000),
  );
  for (let round = 0; round < 3; round++) assert.ok((await young(large)) <= 16);
  await Promise.all([large.stop(), small.stop()]);
});
