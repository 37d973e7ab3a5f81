// Workers that are short of descriptors or full, with node:cluster as the control.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { watch } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { get, open } from './helpers/client.ts';
import { hosts } from './helpers/cluster.ts';
import { modes, release, serve } from './helpers/service.ts';
import { eventually } from '../helpers/wait.ts';

const wrapper = ['sh', '-c', 'ulimit -n 100 && exec "$@"', 'sh'];

for (const { host, start } of hosts) {
  test(`${host}: 200 slow requests with 100 descriptors a process`, async (t) => {
    const { port } = await start(t, { wrapper, workers: 4, files: { 'app.cjs': release('one') } });
    const answers = [];
    // node:cluster's primary runs out of descriptors itself if all come at once.
    for (let batch = 0; batch < 20; batch++) {
      answers.push(...Array.from({ length: 10 }, () => get({ port, path: '/sleep?3000' })));
      await get({ port });
    }
    assert.equal(new Set((await Promise.all(answers)).map(({ pid }) => pid)).size, 4);
  });

  test(`${host}: a connection goes to a worker with room, or waits for one`, async (t) => {
    const source = release('one').replace(/;$/, '.maxConnections = 2;');
    const { port } = await start(t, { files: { 'app.cjs': source } });
    const held = [];
    for (let count = 0; count < 3; count++) held.push(await open({ port, path: '/stream?never' }));
    for (let count = 0; count < 10; count++) await get({ port });
    held.push(await open({ port, path: '/stream?never' }));
    const waiting = get({ port });
    await once(connect(port, '127.0.0.1').end(), 'connect');
    for (const response of held) response.destroy();
    assert.equal((await waiting).version, 'one');
  });
}

for (const { mode, env } of modes) {
  test(`${mode}: a worker with no descriptor left outlasts the health checks`, async (t) => {
    const greedy = `globalThis.useUp = () => { const fs = require('node:fs'); const fds = [];
      try { for (;;) fds.push(fs.openSync('/dev/null')); } catch {}
      setTimeout(() => fds.forEach((fd) => fs.closeSync(fd)), 2500); return new Promise((done) => setTimeout(done, 2600)); };`;
    const service = await serve(t, { env, wrapper, files: { 'app.cjs': release('one', greedy) } });
    let isOver = false;
    const greed = service.get('/call?useUp').finally(() => (isOver = true));
    await eventually(
      async () => (await service.get(), isOver),
      () => 'the greedy request',
    );
    await greed;
    assert.deepEqual(
      service.log.filter(({ level }) => level === 'error'),
      [],
    );
  });
}

for (const kind of ['port', 'Unix socket']) {
  test(`more connections at once on a ${kind} than all processes have descriptors wait, and none fails`, async (t) => {
    const env = kind === 'port' ? {} : { PORT: 'app.sock' };
    const source = release('one')
      .replace('.listen("one")', ".handler('one')")
      .replace(/^\n(.*);$/, "require('node:http').createServer($1)");
    const files = { 'app.cjs': `${source}.listen(process.env.PORT ?? 0);` };
    const service = await serve(t, { wrapper, env, files });
    const target =
      kind === 'port' ? { port: service.port } : { socketPath: join(service.folder, 'app.sock') };
    const changes: string[] = [];
    const watcher = watch(service.folder, (event, name) => changes.push(`${event} ${name}`));
    t.after(() => watcher.close());
    await Promise.all(Array.from({ length: 400 }, () => get({ ...target, path: '/sleep?500' })));
    assert.equal((await service.cli('reload')).code, 0);
    await get(target);
    assert.equal((await service.status()).counts.crashes, 0);
    assert.ok(!changes.includes('rename app.sock'), 'For a moment, clients could not find the socket.');
    await service.stop();
  });
}
