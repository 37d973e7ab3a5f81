// What pm2's times and its fork mode do to a running service. pm2.test.ts compares their values with pm2's.
import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { modes, release, serve } from '../serve/helpers/service.ts';

for (const { mode, env } of modes) {
  const serveApp = (t: TestContext, fields: object, source: string, args: string[] = []) =>
    serve(t, {
      entry: 'pm2.json',
      args,
      env: { ...env, FORKALL_WORKERS: '', FORKALL_START_TIMEOUT: '' },
      files: { 'pm2.json': JSON.stringify({ script: 'app.cjs', ...fields }), 'app.cjs': source },
    });

  test(`${mode}: listen_timeout fails no slow start, and ends the wait for "ready"; min_uptime delays no reload`, async (t) => {
    const fields = { instances: 2, wait_ready: true, listen_timeout: 100, min_uptime: '24h' };
    const service = await serveApp(t, fields, `setTimeout(() => { ${release('one')} }, 500);`);
    service.write('app.cjs', release('two'));
    const { code, stderr } = await service.cli('reload');
    assert.equal(code, 0, stderr);
    assert.equal((await service.get()).version, 'two');
    await service.stop();
  });

  test(`${mode}: a stop handler gets all of kill_timeout, however short the drain`, async (t) => {
    const handler = `process.on('SIGINT', () => setTimeout(() => { console.log('cleaned up'); process.exit(0); }, 1500));`;
    const service = await serveApp(t, { kill_timeout: 60_000 }, release('one', handler), [
      '--drain-timeout',
      '100ms',
    ]);
    await service.stop();
    assert.match(service.stdout, /cleaned up/);
  });

  test(`${mode}: an app in fork mode that holds a lock is reloaded, and one in cluster mode is not stopped for it`, async (t) => {
    const locking = (version: string) =>
      `const lock = require('node:net').createServer();
      lock.listen({ path: '\\0' + process.cwd(), exclusive: true }, () => { lock.unref(); ${release(version)} });`;
    for (const [exec_mode, code, version] of [
      ['fork', 0, 'two'],
      ['cluster', 1, 'one'],
    ] as const) {
      const service = await serveApp(t, { exec_mode, instances: 1 }, locking('one'));
      service.write('app.cjs', locking('two'));
      assert.equal((await service.cli('reload')).code, code, service.stderr);
      assert.equal((await service.get()).version, version);
      await service.stop();
    }
  });
}
