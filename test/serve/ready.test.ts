// When a new worker counts as ready, and what is said if it never does.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { makeCertificate, open } from './helpers/client.ts';
import { Clients } from './helpers/clients.ts';
import { hosts } from './helpers/cluster.ts';
import { modes, program, release, serve, Service } from './helpers/service.ts';

const READY_URL = ['--ready-url', '/health?full=1'];

/** Listens at once, and answers 503 until `boot` has run. */
const bootsLate = (version: string, boot: string, prologue = '') => `${prologue}
  const { existsSync, appendFileSync, readFileSync, writeFileSync } = require('node:fs');
  const { setTimeout: sleep } = require('node:timers/promises');
  const handler = require(${JSON.stringify(program('app.cjs'))}).handler(${JSON.stringify(version)});
  let hasBooted = false;
  require('node:http').createServer((request, response) => {
    if (hasBooted) return handler(request, response);
    if (request.url === '/health?full=1') console.log('refused a check');
    response.writeHead(503).end();
  }).listen(0, '127.0.0.1', async () => { await sleep(50); ${boot}; hasBooted = true; });`;

const AFTER_GO = "while (!existsSync('go')) await sleep(5)";

const ways = [
  { way: 'a mold that is shared whole', env: {}, prologue: '' },
  { way: 'a mold that stops midway', env: {}, prologue: 'Math.random();' },
  { way: 'spawned workers', env: modes[1]!.env, prologue: '' },
];

test('under node:cluster, a program that boots after it listens fails its first clients', async (t) => {
  const { port } = await hosts[0]!.start(t, { files: { 'app.cjs': bootsLate('one', AFTER_GO) } });
  assert.equal((await open({ port })).statusCode, 503);
});

for (const { way, env, prologue } of ways) {
  test(`${way}: with --ready-url no client meets a release before it has booted`, async (t) => {
    const service = await serve(t, { env, args: READY_URL });
    const clients = new Clients(t, service.port, false).start(2);
    service.write('app.cjs', bootsLate('two', AFTER_GO, prologue));
    const reload = service.cli('reload');
    await service.until('three checks to fail', () => service.stdout.split('refused a check').length > 3);
    assert.deepEqual(clients.seen('version'), ['one']);
    service.write('go', '');
    assert.equal((await reload).code, 0);
    await service.until('the new release', () => clients.seen('version').includes('two'));
    assert.deepEqual(await clients.stop(), []);
  });

  test(`${way}: with --ready-url the other workers wait for the first one's migration`, async (t) => {
    const migrate = `const log = existsSync('log') ? readFileSync('log', 'utf8') : '';
      if (log === 'begun ') throw new Error('The migration is locked.');
      if (log === '') { writeFileSync('log', 'begun '); await sleep(700); appendFileSync('log', 'done'); }`;
    const files = { 'app.cjs': bootsLate('one', migrate, prologue) };
    const service = await serve(t, { env, files, workers: 4, args: READY_URL });
    await service.askEach(4);
    assert.equal(readFileSync(join(service.folder, 'log'), 'utf8'), 'begun done');
    assert.deepEqual(
      service.log.filter(({ level }) => level === 'error'),
      [],
    );
  });
}

test('a release of which one worker answers only 500 is refused, and the old one goes on', async (t) => {
  const service = await serve(t, { args: [...READY_URL, '--start-timeout', '4s'] });
  const clients = new Clients(t, service.port).start(2);
  const source = `require('node:http').createServer((_, response) => response.end()).listen(0, '127.0.0.1').unref();
    require('node:http').createServer((_, response) => response.writeHead(process.env.FORKALL_WORKER_ID === '2' ? 500 : 204).end()).listen(0, '127.0.0.1');`;
  service.write('app.cjs', source);
  const { code, stderr } = await service.cli('reload');
  assert.equal(code, 1);
  assert.match(stderr, /\/health\?full=1 with 2xx within 4 s: it answered 500.*ERR_SERVE_NOT_READY/);
  assert.deepEqual([await clients.stop(), clients.seen('version')], [[], ['one']]);
});

test('--ready-url reaches HTTPS, HTTP/2 and a Unix socket, and is not counted as a request', async (t) => {
  const pem = await makeCertificate();
  const tls =
    "{ key: require('node:fs').readFileSync('tls.pem'), cert: require('node:fs').readFileSync('tls.pem') }";
  const servers = [
    `require('node:https').createServer(${tls}, answer).listen(0, '127.0.0.1')`,
    `require('node:http2').createSecureServer(${tls}, answer).listen(0, '127.0.0.1')`,
    "require('node:http2').createServer(answer).listen(0, '127.0.0.1')",
    "require('node:http').createServer(answer).listen('app.sock')",
    "require('node:http').createServer(answer).listen({ port: 0, host: '127.0.0.1', exclusive: true })",
  ];
  for (const server of servers) {
    const source = `const answer = (request, response) => response.end(console.log(request.url)); ${server};
      require('node:http').createServer().on('upgrade', () => {}).listen(0, '127.0.0.1');
      require('node:net').createServer(() => console.log('not HTTP')).listen(0, '127.0.0.1');`;
    const service = await serve(t, { files: { 'app.cjs': source, 'tls.pem': pem }, args: READY_URL });
    assert.equal((await service.status()).requests, 0);
    await service.stop();
    assert.equal(service.stdout, '/health?full=1\n'.repeat(2), server);
  }
});

test('a stop lets a worker that is not ready yet run its handlers', async (t) => {
  const files = {
    'app.cjs': bootsLate(
      'one',
      AFTER_GO,
      "process.on('SIGTERM', () => process.exit(console.log('unlocked')));",
    ),
  };
  const service = new Service(t, { files, args: READY_URL });
  await service.until('a check', () => service.stdout.includes('refused'));
  await service.stop();
  assert.match(service.stdout, /unlocked/);
});

for (const value of ['health', 'http://127.0.0.1/health', '//host/health', '/a b', '/a\r\nb', '']) {
  test(`--ready-url ${JSON.stringify(value)} is refused`, async (t) => {
    const service = new Service(t, { args: ['--ready-url', value] });
    assert.equal(await service.ended(), 2);
    assert.match(service.stderr, /a path such as \/health.*ERR_SERVE_OPTION/);
  });
}

for (const { mode, env } of modes) {
  test(`${mode}: a program that listens and never says 'ready' is told so`, async (t) => {
    for (const prologue of ['', 'setInterval(() => {}, 1000);']) {
      const files = { 'app.cjs': release('one', prologue) };
      const service = new Service(t, {
        env,
        files,
        workers: 1,
        args: ['--wait-ready', '--start-timeout', '3s'],
      });
      assert.match((await service.next('start-failed')).message, /listened, but .* process\.send\('ready'\)/);
    }
  });

  test(`${mode}: an error of several lines is reported on one, without escapes`, async (t) => {
    const service = await serve(t, { env, workers: 1, args: ['--metrics', '0'] });
    service.write('app.cjs', "require('./missing.cjs');");
    const { stderr } = await service.cli('reload');
    assert.match(stderr, /Cannot find module '\.\/missing\.cjs' Require stack: - /);
    assert.doesNotMatch(stderr, /\\n/);
  });
}

for (const { way, env, prologue } of ways) {
  for (const kills of [2, 3]) {
    test(`${way}: a start that is killed ${kills} times ${kills < 3 ? 'goes on' : 'fails'}`, async (t) => {
      const suicide = `const fs = require('node:fs');
        const kills = fs.existsSync('kills') ? fs.readFileSync('kills').length : 0;
        if (kills < ${kills}) process.kill((fs.appendFileSync('kills', 'x'), process.pid), 'SIGKILL');`;
      const service = new Service(t, {
        env,
        workers: 1,
        files: { 'app.cjs': release('one', prologue + suicide) },
      });
      if (kills === 3) return assert.match((await service.next('start-failed')).message, /killed by SIGKILL/);
      await service.ready();
      assert.equal((await service.get()).version, 'one');
    });
  }
}
