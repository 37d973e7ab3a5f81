// A first start that fails says why, with a code, and ends.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { takePort } from './helpers/client.ts';
import { modes, release, Service, type ServiceOptions } from './helpers/service.ts';

async function failure(t: TestContext, source: string, options: ServiceOptions = {}): Promise<string> {
  const service = new Service(t, { files: { 'app.cjs': source }, ...options });
  assert.equal(await service.ended(), 1, service.stderr);
  const [line, ...more] = service.events('start-failed');
  assert.deepEqual(more, []);
  return `${line!.code}: ${line!.message}\n${service.stderr}`;
}

for (const { mode, env } of modes) {
  test(`${mode}: an entry that throws`, async (t) => {
    const report = await failure(t, 'throw new RangeError("no config")', { env });
    assert.match(report, /^ERR_SERVE_LOAD_FAILED: .*no config[^]*RangeError: no config\n.*app\.cjs:1/);
  });

  test(`${mode}: an ES module that rejects`, async (t) => {
    const files = { 'app.mjs': 'await Promise.reject(new Error("no database"))' };
    assert.match(
      await failure(t, '', { env, files, entry: 'app.mjs' }),
      /^ERR_SERVE_LOAD_FAILED: .*no database/,
    );
  });

  test(`${mode}: an entry that ends without listening`, async (t) => {
    assert.match(await failure(t, 'module.exports = {};', { env }), /^ERR_SERVE_NO_LISTEN: /);
  });

  test(`${mode}: an entry that never listens`, async (t) => {
    const report = await failure(t, 'setInterval(() => {}, 1000);', { env, args: ['--start-timeout', '1s'] });
    assert.match(report, /^ERR_SERVE_START_TIMEOUT: .*--start-timeout/);
  });

  test(`${mode}: a port in use, whether or not the program swallows the error`, async (t) => {
    const { port, release: free } = await takePort();
    t.after(free);
    for (const source of [release('one'), release('one').replace(/;$/, ".on('error', () => {});")]) {
      const report = await failure(t, source, { env: { ...env, PORT: String(port) } });
      assert.match(report, new RegExp(`^EADDRINUSE: .*127.0.0.1:${port}`));
    }
  });

  test(`${mode}: a port in use is named at once when the program swallows the error and lives on`, async (t) => {
    const { port, release: free } = await takePort();
    t.after(free);
    const source = release('one', 'setInterval(() => {}, 1000);').replace(/;$/, ".on('error', () => {});");
    const options = { files: { 'app.cjs': source }, env: { ...env, PORT: String(port) }, workers: 1 };
    const waiting = new Service(t, options);
    assert.equal((await waiting.next('not-listening')).code, 'EADDRINUSE');
    await waiting.stop();
    const impatient = new Service(t, { ...options, args: ['--start-timeout', '10s'] });
    assert.equal((await impatient.next('start-failed')).code, 'EADDRINUSE');
  });

  test(`${mode}: a program that uses node:cluster`, async (t) => {
    const source = "const cluster = require('node:cluster'); if (cluster.isPrimary) cluster.fork();";
    assert.match(await failure(t, source, { env }), /^ERR_SERVE_CLUSTER: /);
  });

  test(`${mode}: workers that crash just after their start, every time`, async (t) => {
    const crash = 'setInterval(() => { if (process.env.FORKALL_WORKER_ID) throw new Error("boom"); }, 100);';
    const report = await failure(t, release('one', crash), { env });
    assert.match(report, /^ERR_SERVE_(CRASH_LOOP|LOAD_FAILED): .*boom/);
  });
}

for (const hook of ['prepare', 'child']) {
  test(`a ${hook} hook that throws`, async (t) => {
    const setUp = `require(${JSON.stringify(join(root, 'dist/index.js'))}).atFork({ ${hook}() { throw new Error('bad hook'); } });`;
    assert.match(await failure(t, release('one', setUp)), /^ERR_(FORK_HOOK|SERVE_LOAD_FAILED): [^]*bad hook/);
  });
}

test('a thread that never waits, in a program that is to load once', async (t) => {
  const spin = `const flag = new Int32Array(new SharedArrayBuffer(4));
    new (require('node:worker_threads').Worker)(
      "const flag = require('node:worker_threads').workerData; Atomics.store(flag, 0, 1); for (;;);",
      { eval: true, workerData: flag },
    );
    while (Atomics.load(flag, 0) === 0);`;
  assert.match(await failure(t, release('one', spin), { args: ['--share', 'all'] }), /^ERR_FORK_BUSY: /);
});

test('a program that can load only once is pointed to --share all', async (t) => {
  const report = await failure(t, release('one', "require('node:fs').mkdirSync('lock');"));
  assert.match(report, /^ERR_SERVE_LOAD_FAILED: .*EEXIST.*--share all/);
});

test('an unknown flag of node', async (t) => {
  assert.match(
    await failure(t, release('one'), { args: ['--node-arg=--no-such-flag'] }),
    /bad option: --no-such-flag/,
  );
});

test('a metrics port in use', async (t) => {
  const { port, release: free } = await takePort();
  t.after(free);
  assert.match(
    await failure(t, release('one'), { args: ['--metrics', String(port)] }),
    /^EADDRINUSE: .*--metrics/,
  );
});

test('a monitor that runs out of descriptors keeps the workers that it has', async (t) => {
  const service = new Service(t, { wrapper: ['sh', '-c', 'ulimit -n 48 && exec "$@"', 'sh'] });
  await service.ready();
  const scaling = service.cli('scale', '64');
  assert.equal((await service.next('worker-died')).code, 'EMFILE');
  await service.stop();
  assert.equal((await scaling).code, 1);
});
