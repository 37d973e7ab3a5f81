// The figures to size and alert by, and what the clients of --metrics can do to the monitor.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect as connectHttp2 } from 'node:http2';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { root } from '../helpers/nodes.ts';
import { runOk } from '../helpers/run.ts';
import { lacks } from '../helpers/tools.ts';
import { open } from './helpers/client.ts';
import { modes, release, serve, type Service } from './helpers/service.ts';

const args = ['--metrics', '0'];
const metricsPort = (service: Service) => Number(String(service.events('metrics')[0]!.address).split(':')[1]);
const scrape = async (service: Service) => text(await open({ port: metricsPort(service), path: '/metrics' }));

const STATUSES = `const answer = (request, response) => response.writeHead(Number(request.url.slice(1))).end();
  const core = require('node:http2').createServer().on('stream', (stream, { ':path': path }) =>
    path === '/0' ? stream.close() : stream.respond(path === '/200' ? {} : { ':status': path.slice(1) }, { endStream: true }));
  [require('node:http').createServer(answer), require('node:http2').createServer(answer), core].forEach(
    (server, index) => server.listen(index + '.sock'));`;

for (const { mode, env } of modes) {
  test(`${mode}: responses are counted by class, and the totals outlive the workers`, async (t) => {
    const service = await serve(t, { env, args, files: { 'app.cjs': STATUSES } });
    const socket = (index: number) => join(service.folder, `${index}.sock`);
    for (const status of [200, 204, 302, 404, 500, 503, 999])
      await text(await open({ socketPath: socket(0), path: `/${status}` }));
    for (const index of [1, 2]) {
      const session = connectHttp2('http://localhost', { createConnection: () => connect(socket(index)) });
      for (const status of [200, 404, 500, ...(index === 2 ? [0] : [])])
        await once(session.request({ ':path': `/${status}` }).resume(), 'close');
      session.close();
      await once(session, 'close');
    }
    const expected = { '1xx': 0, '2xx': 4, '3xx': 1, '4xx': 3, '5xx': 4, other: 1 };
    await service.cli('reload');
    await service.until('the old workers to end', () => service.events('worker-stopped').length === 2);
    const { responses, workers } = await service.status();
    assert.deepEqual(responses, expected);
    process.kill(workers[0]!.pid!, 'SIGKILL');
    await service.next('worker-died');
    assert.match((await service.cli('status')).stdout, /Responses: 4 2xx, 1 3xx, 3 4xx, 4 5xx, 1 other\./);
    assert.match(await scrape(service), /^forkall_responses_total\{class="5xx"\} 4$/m);
  });

  test(`${mode}: a worker's CPU, event loop and heap show, also while it is blocked`, async (t) => {
    const program = `globalThis.fill = () => void (globalThis.kept = Array.from({ length: 4e6 }, Math.random));
      globalThis.block = () => { while (!require('node:fs').existsSync('go')); };`;
    const service = await serve(t, { env, files: { 'app.cjs': release('one', program) } });
    const before = await service.until('the first figures', async () => {
      const { workers } = await service.status();
      return workers.every(({ heap, eventLoop }) => heap && eventLoop) ? workers : undefined;
    });
    const index = Number((await service.get('/call?fill')).worker) - 1;
    await service.until('its heap to grow', async () => {
      const { used, limit } = (await service.status()).workers[index]!.heap!;
      return used > before[index]!.heap!.used + 20e6 && used < limit;
    });

    const blocked = service.get('/call?block');
    const during = await service.until('a second of work', async () => {
      const workers = (await service.status()).workers.sort((a, b) => b.cpuTime! - a.cpuTime!);
      const [{ cpuTime, eventLoop }, other] = [workers[0]!, workers[1]!];
      return cpuTime! > other.cpuTime! + 1000 && eventLoop!.delay > 1000 ? workers : undefined;
    });
    service.write('go', '');
    const [busy, idle] = [during[0]!, during[1]!];
    assert.equal(busy.pid, (await blocked).pid);
    assert.ok(busy.eventLoop!.active > idle.eventLoop!.active + 500, JSON.stringify(during));
    assert.ok(busy.eventLoop!.utilization > idle.eventLoop!.utilization);
    const after = (await service.status()).workers[busy.id - 1]!;
    assert.ok(after.cpuTime! >= busy.cpuTime! && after.eventLoop!.active >= busy.eventLoop!.active);
    assert.ok(after.eventLoop!.delay >= busy.eventLoop!.delay);
  });
}

test('pipelined scrapes and idle connections are cut off, and the probes answer', async (t) => {
  const service = await serve(t, { args, workers: 1 });
  const port = metricsPort(service);
  const request = 'GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n';
  const dial = () => {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    t.after(() => socket.destroy());
    return socket;
  };
  const peak = () =>
    Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${service.child.pid}/status`, 'utf8'))![1]);
  await scrape(service);
  const start = peak();
  const flood = dial();
  // A socket that reads nothing hears of its end only when it writes.
  await service.until('the flood to be cut off', () => {
    if (flood.writableLength === 0) flood.write(request.repeat(20_000));
    return flood.destroyed;
  });
  assert.ok(peak() - start < 50 * 1024, `It grew by ${peak() - start} KB.`);

  const idle: Socket[] = [];
  for (let count = 0; count < 200; count++) await once((idle[count] = dial().resume()), 'connect');
  for (const path of ['/livez', '/readyz', '/metrics'])
    assert.equal((await open({ port, path })).resume().statusCode, 200);
  const polite = dial();
  polite.write(`${request.repeat(3)}GET /livez HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n`);
  assert.equal((await text(polite)).match(/^HTTP\/1.1 200/gm)!.length, 4);
  await service.until('the oldest to be closed', () => idle.slice(0, 72).every((socket) => socket.destroyed));
  await service.get();
});

test(
  'the alert rules pass promtool, and name only metrics that there are',
  { skip: lacks('promtool') },
  async (t) => {
    const rules = join(root, 'deploy/alerts.yaml');
    await runOk('promtool', ['check', 'rules', rules]);
    await runOk('promtool', ['test', 'rules', join(root, 'test/serve/programs/alerts-test.yaml')]);
    const service = await serve(t, { args, workers: 1 });
    const pages = ['docs/runbook.md', 'docs/deployment.md'].map((page) => join(root, page));
    const named = [rules, ...pages].flatMap((path) => readFileSync(path, 'utf8').match(/\bforkall_\w+/g)!);
    await service.until(`each of ${[...new Set(named)].join(', ')}`, async () => {
      const metrics = await scrape(service);
      return named.every((name) => metrics.includes(`# TYPE ${name} `));
    });
  },
);
