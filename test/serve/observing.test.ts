import assert from 'node:assert/strict';
import { once } from 'node:events';
import { chmodSync, readdirSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { runOk } from '../helpers/run.ts';
import { open } from './helpers/client.ts';
import { modes, release, serve, Service } from './helpers/service.ts';

const folderName = `forkall-${process.getuid!()}`;

test('status shows the workers, their requests and the memory saved', async (t) => {
  const files = { 'app.cjs': release('one', 'globalThis.table = Buffer.alloc(100 * 2 ** 20, 1);') };
  const service = await serve(t, { files, workers: 3 });
  for (let round = 0; round < 9; round++) await service.get();
  const status = await service.status();
  assert.deepEqual(
    status.workers.map(({ id, generation, state }) => [id, generation, state]),
    [1, 2, 3].map((id) => [id, 1, 'serving']),
  );
  assert.equal(status.requests, 9);
  for (const worker of status.workers)
    assert.ok(worker.sharedMemory! > 100 * 2 ** 20 && worker.privateMemory! < 50 * 2 ** 20);
  assert.ok(
    status.memory!.saved > 200 * 2 ** 20 && status.memory!.saved < 300 * 2 ** 20,
    String(status.memory!.saved),
  );

  const { stdout } = await service.cli('status');
  assert.match(
    stdout,
    /^WORKER +PID +STATE +GENERATION +UPTIME +REQUESTS +CONNECTIONS +PRIVATE +SHARED +HEAP +CPU TIME +LOOP +DELAY$/m,
  );
  assert.match(
    stdout,
    new RegExp(
      `^2 +${status.workers[1]!.pid} +serving +1 .* MB +1\\d\\d\\.\\d MB +[\\d.]+ MB +[\\d.]+ m?s +\\d+% +[\\d.]+ m?s$`,
      'm',
    ),
  );
  assert.match(
    stdout,
    /9 requests in all.* MB saved against a copy in each worker \(no comparison with node:cluster\)/,
  );
});

test('the control socket is private, survives nonsense, and goes with the service', async (t) => {
  const service = await serve(t);
  const folder = join(service.folder, folderName);
  const path = join(folder, readdirSync(folder)[0]!);
  assert.deepEqual([statSync(folder).mode & 0o777, statSync(path).mode & 0o777], [0o700, 0o600]);
  for (const line of [
    '{\n',
    'null\n',
    '{"command":"scale","workers":-1}\n',
    '{"command":"dance"}\n',
    'x'.repeat(2000),
  ]) {
    assert.match(await text(connect(path).end(line)), /^\{"failure"/);
  }
  chmodSync(folder, 0o755);
  assert.match((await service.cli('status')).stderr, /open to other users/);
  chmodSync(folder, 0o700);
  assert.equal((await service.cli('stop')).stdout, 'Stopped.\n');
  assert.equal(await service.ended(), 0);
  assert.deepEqual(readdirSync(folder), []);
  const { code, stderr } = await service.cli('status');
  assert.equal(code, 1);
  assert.match(stderr, /ERR_SERVE_NOT_RUNNING/);
});

test('commands pick a service by its folder or its name, and refuse to guess', async (t) => {
  const first = await serve(t, { workers: 1, args: ['--name', 'first'] });
  const second = await serve(t, { workers: 1, args: ['--name', 'second'], env: { TMPDIR: first.folder } });
  assert.equal((await second.status()).name, 'second');
  assert.match((await second.cli('status', 'first')).stdout, /^first /);
  assert.match((await second.cli('stop', 'third')).stderr, /No service is called third/);
  await serve(t, { workers: 1, args: ['--name', 'first'], env: { TMPDIR: first.folder } });
  assert.match((await second.cli('stop', 'first')).stderr, /ERR_SERVE_AMBIGUOUS/);
});

test('a named control socket is refused while in use, and taken over when abandoned', async (t) => {
  const first = await serve(t, { workers: 1, args: ['--control', 'c.sock'] });
  const args = ['--control', join(first.folder, 'c.sock')];
  assert.equal((await new Service(t, { args }).next('start-failed')).code, 'ERR_SERVE_CONTROL');
  first.signal('SIGKILL');
  await first.ended();
  const second = await serve(t, { workers: 1, args });
  assert.equal((await second.cli('stop', '--now', ...args)).code, 0);
});

test('metrics pass promtool, on loopback, and the probes follow the service', async (t) => {
  const entry = 'a "quoted\\" \nname.cjs';
  const wait = "while (!require('node:fs').existsSync('go'));";
  const service = new Service(t, {
    entry,
    files: { [entry]: release('one', wait) },
    args: ['--metrics', '0'],
  });
  const [host, port] = String((await service.next('metrics')).address).split(':');
  assert.equal(host, '127.0.0.1');
  const probes = () =>
    Promise.all(['/livez', '/readyz'].map(async (path) => (await open({ port, path })).resume().statusCode));
  assert.deepEqual(await probes(), [200, 503]);
  service.write('go', '');
  await service.ready();
  assert.deepEqual(await probes(), [200, 200]);
  await service.get();
  await service.cli('reload');

  const metrics = await text(await open({ port, path: '/metrics' }));
  await runOk('promtool', ['check', 'metrics'], { input: metrics });
  assert.ok(metrics.includes(String.raw`name="a \"quoted\\\" \nname"`));
  assert.match(metrics, /^forkall_requests_total 1$/m);
  assert.match(metrics, /^forkall_reloads_total\{outcome="success"\} 1$/m);
  assert.match(metrics, /^forkall_worker_private_memory_bytes\{worker="2"\} \d+$/m);

  const held = await open({ port: service.port, path: '/stream?done' });
  service.signal('SIGTERM');
  await service.next('stopping');
  assert.deepEqual(await probes(), [200, 503]);
  service.write('done', '');
  await text(held);
});

test('scraping in a tight loop costs the workers no more than one reading a second', async (t) => {
  const counter = `let pings = 0; const { rss } = process.memoryUsage;
    process.memoryUsage.rss = () => (pings++, rss()); globalThis.pings = () => pings;`;
  const files = { 'app.cjs': release('one', counter) };
  const start = performance.now();
  const service = await serve(t, { files, workers: 1, args: ['--metrics', '0'] });
  const port = String(service.events('metrics')[0]!.address).split(':')[1];
  const scrape = async () =>
    assert.match(await text(await open({ port, path: '/metrics' })), /^forkall_memory_bytes/m);
  for (let round = 0; round < 400; round++) await scrape();
  const pings = (await service.get('/call?pings')).value as number;
  // The health check has one a second too.
  assert.ok(pings > 0 && pings <= 2 * Math.ceil((performance.now() - start) / 1000) + 1, String(pings));
});

test("the program's messages stay text in the log", async (t) => {
  const source = String.raw`process.on('uncaughtExceptionMonitor', () => process.exit(1)); throw new Error('one\nforkall info: forged\x1b[2J');`;
  const service = new Service(t, { files: { 'app.cjs': source }, args: ['--log-format', 'text'] });
  await service.ended();
  assert.match(
    service.stderr,
    /^\S+ forkall error: .*one forkall info: forged\\u001b\[2J.*\[ERR_SERVE_LOAD_FAILED\]$/m,
  );
  assert.ok(!service.stderr.includes('\x1b'));
});

for (const { mode, env } of modes) {
  test(`${mode}: a full log pipe costs output, and not requests`, async (t) => {
    const service = await serve(t, { env });
    service.child.stdout.pause();
    for (let round = 0; round < 30; round++) await service.get('/print?1000000');
    assert.equal((await service.cli('reload')).code, 0);
    await service.askEach(2);
    service.child.stdout.resume();
    assert.ok(Number((await service.next('output-dropped')).bytes) > 10_000_000);
  });

  test(`${mode}: closed log pipes do not stop the service`, async (t) => {
    const service = await serve(t, { env });
    await Promise.all(
      [service.child.stdout, service.child.stderr].map((pipe) => once(pipe.destroy(), 'close')),
    );
    await service.askEach(2, '/print?100');
    assert.equal((await service.cli('reload')).code, 0);
    await service.askEach(2, '/print?100');
    assert.equal((await service.status()).counts.crashes, 0);
    await service.stop();
  });
}

test('the program can open /dev/stdout, and its last half line is not lost', async (t) => {
  const files = {
    'app.cjs': release('one', "require('node:fs').writeFileSync('/dev/stdout', 'no newline');"),
  };
  const service = await serve(t, { files });
  await service.stop();
  assert.equal(service.stdout, 'no newline');
});
