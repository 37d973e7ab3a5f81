// What programs that were written for node, node:cluster or pm2 do.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { CHANNEL_FD } from '../../dist/serve/messages.js';
import { get } from './helpers/client.ts';
import { hosts } from './helpers/cluster.ts';
import { modes, release, serve } from './helpers/service.ts';

for (const { host, start } of hosts) {
  test(`${host}: process.send, descriptor 3, a title and ten listeners just work`, async (t) => {
    const habits = `process.send('ready'); require('node:fs').writeSync(3, '{"up":true}\\n'); process.title = 'shop';
      for (let count = 0; count < 10; count++) process.on('SIGTERM', () => process.exit());`;
    const running = await start(t, { files: { 'app.cjs': release('one', habits) } });
    const { pid } = await get({ port: running.port });
    assert.equal(readFileSync(`/proc/${pid}/comm`, 'utf8'), 'shop\n');
    assert.doesNotMatch(running.stderr, /Warning|"error"/);
  });
}

for (const { mode, env } of modes) {
  test(`${mode}: nothing that a release writes to its descriptors harms the monitor or the old workers`, async (t) => {
    const service = await serve(t, { env });
    const lines = [
      'READY=1',
      'null',
      '{"type":"ready"}',
      '{"type":"finding"}',
      '{"type":"listen"}',
      '{"type":"took"}',
    ];
    const scribble = `for (const fd of [3, ${CHANNEL_FD}]) for (const line of ${JSON.stringify(lines)})
      require('node:fs').writeSync(fd, line + '\\n'); process.exit(1);`;
    service.write('app.cjs', scribble);
    assert.match((await service.cli('reload')).stderr, /The program|ERR_SERVE_LOAD_FAILED/);
    assert.deepEqual(
      (await service.askEach(2)).map(({ version }) => version),
      ['one', 'one'],
    );
    service.write('app.cjs', release('two', "require('node:fs').writeSync(3, 'READY=1\\n');"));
    assert.equal((await service.cli('reload')).code, 0);
    assert.equal((await service.get()).version, 'two');
    await service.stop();
  });

  test(`${mode}: pm_id picks one worker, and a test of cluster.isPrimary is named once`, async (t) => {
    const jobs = `globalThis.runsJob = process.env.pm_id === '0';\nif (require('node:cluster').isPrimary);`;
    const service = await serve(t, { env, workers: 3, files: { 'app.cjs': release('one', jobs) } });
    assert.equal((await service.askEach(3, '/global?runsJob')).filter(({ value }) => value).length, 1);
    assert.deepEqual(
      service.events('finding').map(({ message }) => message),
      ['app.cjs:2 reads cluster.isPrimary, which is true in every worker.'],
    );
  });

  test(`${mode}: exiting with 143 after TERM is a clean stop`, async (t) => {
    const files = { 'app.cjs': release('one', "process.on('SIGTERM', () => process.exit(143));") };
    const service = await serve(t, { env, files });
    assert.match(
      readFileSync(`/proc/${(await service.get()).pid}/cmdline`, 'utf8'),
      /^forkall worker \d app\.cjs/,
    );
    await service.stop();
    assert.deepEqual(
      service.events('worker-stopped').map(({ level, status }) => [level, status]),
      [
        ['info', 143],
        ['info', 143],
      ],
    );
  });
}

test("an ecosystem file's instance_var numbers the workers", async (t) => {
  const ecosystem = JSON.stringify({ script: 'app.cjs', instance_var: 'INSTANCE_ID' });
  const files = {
    'pm2.json': ecosystem,
    'app.cjs': release('one', 'globalThis.id = process.env.INSTANCE_ID;'),
  };
  const service = await serve(t, { entry: 'pm2.json', files });
  assert.deepEqual((await service.askEach(2, '/global?id')).map(({ value }) => value).sort(), ['0', '1']);
});
