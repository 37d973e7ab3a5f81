// Unchanged programs, of every shape.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, readFileSync, renameSync, statSync, symlinkSync } from 'node:fs';
import { connect as connectHttp2 } from 'node:http2';
import { get as getHttps } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json, text } from 'node:stream/consumers';
import { describe, test } from 'node:test';
import { nodes, root, usualNode } from '../helpers/nodes.ts';
import { tempFolder } from '../helpers/run.ts';
import { get, makeCertificate, type Answer } from './helpers/client.ts';
import { modes, program, release, serve, Service } from './helpers/service.ts';

const app = JSON.stringify(program('app.cjs'));
const packageAt = (name: string) => JSON.stringify(join(root, 'test/node_modules', name));
const valueOf = async (service: Service, name: string) => (await service.get(`/global?${name}`)).value;

for (const node of nodes) {
  describe(`on Node ${node.major}`, () => {
    test('a bin file with spaces in its path sees what it would under node', async (t) => {
      const seen = `globalThis.seen = [process.argv.slice(1), process.execArgv, require.main === module, typeof process.send,
        Object.keys(process.env).filter((name) => name === 'FORKALL_LAUNCH'), typeof gc]; console.log('loaded');`;
      const service = await serve(t, {
        node: node.path,
        entry: 'my app/bin/start',
        files: { 'my app/bin/start': `#!/usr/bin/env node\n${release('one', seen)}` },
        nodeFlags: ['--no-deprecation'],
        args: ['--node-arg=--expose-gc', '--', '--workers', 'two words', ''],
      });
      assert.deepEqual(await valueOf(service, 'seen'), [
        [join(service.folder, 'my app/bin/start'), '--workers', 'two words', ''],
        ['--no-deprecation', '--expose-gc'],
        true,
        'function',
        [],
        'function',
      ]);
      const answers = await service.askEach(2);
      assert.deepEqual(answers.map(({ worker, instance }) => `${worker} ${instance}`).sort(), ['1 0', '2 1']);
      const { mold } = service.events('ready')[0]!;
      assert.equal(service.stdout, 'loaded\n', 'It is loaded once, in the mold.');
      assert.ok(answers.every(({ pid }) => pid !== mold));
      await service.stop();
    });

    test('every kind of server works through a reload and a refork', async (t) => {
      const ca = await makeCertificate();
      const service = await serve(t, {
        node: node.path,
        entry: program('servers.js'),
        files: { 'tls.pem': ca },
      });
      await checkServers(service, ca);
      const before = await valueOf(service, 'addresses');
      for (const signal of ['SIGHUP', 'SIGUSR2'] as const) {
        service.signal(signal);
        await service.ready();
        assert.deepEqual(await valueOf(service, 'addresses'), before);
        await checkServers(service, ca);
      }
      await service.stop();
      assert.equal(existsSync(join(service.folder, 'app.sock')), false);
    });

    test('a TypeScript entry loads through tsx', async (t) => {
      const service = await serve(t, {
        node: node.path,
        entry: 'app.mts',
        files: {
          'app.mts': `import app from ${app}; enum Version { One = 'one' } app.listen(Version.One); console.log('loaded');`,
        },
        args: ['--import', join(root, 'test/node_modules/tsx/dist/loader.mjs')],
      });
      for (const answer of await service.askEach(2)) assert.equal(answer.version, 'one');
      await service.stop();
      assert.equal(service.stdout, 'loaded\n');
    });
  });
}

async function checkServers(service: Service, ca: string): Promise<void> {
  const ports = (await valueOf(service, 'addresses')) as Record<string, number>;
  for (const port of [ports.https, ports.h2]) {
    const [response] = await once(getHttps({ host: '127.0.0.1', port, ca, agent: false }), 'response');
    assert.equal(((await json(response)) as Answer).version, 'one');
  }
  for (const url of [`http://127.0.0.1:${ports.h2c}`, `https://127.0.0.1:${ports.h2}`]) {
    const session = connectHttp2(url, { ca });
    assert.equal(((await json(session.request())) as Answer).version, 'one');
    session.close();
  }
  assert.equal(await text(connect(ports.net!, '127.0.0.1').end('echo')), 'echo');
  const socketPath = join(service.folder, 'app.sock');
  assert.equal((await get({ socketPath })).version, 'one');
  assert.equal(statSync(socketPath).mode & 0o666, 0o666);
}

test('spawned workers serve every kind of server too', async (t) => {
  const ca = await makeCertificate();
  const service = await serve(t, {
    entry: program('servers.js'),
    files: { 'tls.pem': ca },
    args: ['--no-fork'],
    workers: 1,
  });
  await checkServers(service, ca);
  await service.stop();
});

test("Node's own type stripping works, with import.meta.main", async (t) => {
  const source = `import app from ${app}; const version: string = String(import.meta.main); app.listen(version);`;
  const service = await serve(t, {
    node: usualNode.path,
    entry: 'app.mts',
    files: { 'app.mts': source },
  });
  assert.equal((await service.get()).version, 'true');
});

for (const { mode, env } of modes) {
  test(`${mode}: preloads run in order, may listen, and leave require.main alone`, async (t) => {
    const service = await serve(t, {
      files: {
        'first.cjs': "globalThis.order = ['require'];",
        'tracer.mjs': `import app from ${app}; order.push('import'); app.listen('tracer');`,
        'app.cjs': release('one', 'order.push(require.main === module, process.env.NODE_OPTIONS);'),
      },
      args: ['--import', './tracer.mjs', '-r', './first.cjs'],
      env: { ...env, NODE_OPTIONS: '--no-warnings' },
    });
    service.signal('SIGHUP');
    const { addresses } = await service.ready();
    assert.equal(addresses.length, 2);
    assert.deepEqual(await valueOf(service, 'order'), ['require', 'import', true, '--no-warnings']);
  });

  test(`${mode}: a server that listens only in the workers is shared by them`, async (t) => {
    const late = `globalThis.open = () => new Promise((resolve) => {
      const server = require(${app}).listen('late').on('listening', () => resolve(server.address().port));
    });`;
    const service = await serve(t, { files: { 'app.cjs': release('one', late) }, env });
    const first = await service.get('/call?open');
    const second = await service.until('the other worker', async () => {
      const answer = await service.get('/call?open');
      return answer.pid === first.pid ? undefined : answer;
    });
    assert.equal(second.value, first.value);
    assert.equal((await get({ port: Number(first.value) })).version, 'late');
  });

  test(`${mode}: --wait-ready waits for process.send('ready')`, async (t) => {
    const warmUp = "setTimeout(() => { globalThis.warm = true; process.send('ready'); }, 300);";
    const service = await serve(t, {
      files: { 'app.cjs': release('one', warmUp) },
      args: ['--wait-ready'],
      env,
    });
    assert.equal(await valueOf(service, 'warm'), true);
  });
}

test('address() works straight after listen(), and a probe for a free port does not count as listening', async (t) => {
  const source = `const probe = require('node:net').createServer().listen(0, '127.0.0.1', () => {
    process.env.PORT = probe.address().port;
    probe.close(() => setTimeout(() => require(${app}).listen('one'), 50));
  });
  globalThis.path = require('node:net').createServer().listen('early.sock');
  const early = path.address(); path.close(); path = early;`;
  const service = await serve(t, { files: { 'app.cjs': source } });
  assert.equal((await service.get('/env?PORT')).value, String(service.port));
  assert.equal(await valueOf(service, 'path'), 'early.sock');
});

test('timers run in every worker and never in a mold, even while async hooks turn its loop', async (t) => {
  const source = `import { appendFileSync } from 'node:fs';
    import { once } from 'node:events';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { atFork } from ${JSON.stringify(join(root, 'dist/index.js'))};
    import app from ${app};
    let forking = false;
    atFork({
      prepare: async () => { forking = true; await sleep(20); },
      child: async () => { await sleep(1); globalThis.hooked = process.env.FORKALL_WORKER_ID; },
    });
    setInterval(() => forking && appendFileSync('ticks', process.pid + '\\n'), 1);
    app.listen('one');`;
  const service = await serve(t, { entry: 'app.mjs', files: { 'app.mjs': source, ticks: '' } });
  const ticked = () => new Set(readFileSync(join(service.folder, 'ticks'), 'utf8').split('\n').map(Number));
  for (const generation of [1, 2]) {
    const answers = await service.askEach(2, '/global?hooked');
    for (const { value, worker } of answers) assert.equal(value, worker);
    await service.until('ticks in the workers', () => answers.every(({ pid }) => ticked().has(pid)));
    assert.equal(ticked().has(service.events('ready')[generation - 1]!.mold), false);
    service.signal('SIGUSR2');
    await service.ready();
  }
});

test('a timeout runs once in each worker, also in one forked after it fell due', async (t) => {
  const timer = "setTimeout(() => console.log('ran in', process.env.FORKALL_WORKER_ID), 2000);";
  const service = await serve(t, { files: { 'app.cjs': release('one', timer) }, workers: 1 });
  await service.until('the first worker', () => service.stdout.includes('ran in 1'));
  service.signal('SIGTTIN');
  await service.until('the second worker', () => service.stdout.includes('ran in 2'));
  assert.equal(service.stdout, 'ran in 1\nran in 2\n');
});

test('with --share all, exit handlers run in each worker, but files from before the fork stay until the release ends', async (t) => {
  const setUp = `const tmp = require(${packageAt('tmp')}); tmp.setGracefulCleanup();
    globalThis.shared = tmp.dirSync({ unsafeCleanup: true }).name;
    require(${packageAt('proper-lockfile')}).lockSync(__filename);
    globalThis.makeOwn = () => tmp.fileSync().name;
    process.on('exit', () => console.log('exit of', process.env.FORKALL_WORKER_ID ?? 'the mold'));`;
  const service = await serve(t, { files: { 'app.cjs': release('one', setUp) }, args: ['--share', 'all'] });
  const shared = [String(await valueOf(service, 'shared')), join(service.folder, 'app.cjs.lock')];
  const own = (await service.askEach(2, '/call?makeOwn')).find(({ worker }) => worker === '2')!.value;
  service.signal('SIGTTOU');
  await service.next('worker-stopped');
  await service.until("the worker's handler", () => service.stdout === 'exit of 2\n');
  assert.equal(existsSync(String(own)), false);
  service.signal('SIGUSR2');
  await service.ready();
  await service.next('worker-stopped');
  assert.deepEqual(shared.map(existsSync), [true, true]);
  await service.stop();
  assert.equal(existsSync(shared[0]!), false);
  assert.match(service.stdout, /^(exit of \d\n)+exit of the mold\n$/);
});

test("a worker's own fork and Worker thread do not disturb the service", async (t) => {
  const setUp = `const { fork, isolate } = require(${JSON.stringify(join(root, 'dist/index.js'))});
    globalThis.work = async () => {
      const child = await fork();
      if (child === null) process.exit(7);
      const thread = new (require('node:worker_threads').Worker)('process.exit(3)', { eval: true });
      const [status] = await require('node:events').once(thread, 'exit');
      return [(await child.exited).code, status, await isolate(() => 42)];
    };`;
  const service = await serve(t, { files: { 'app.cjs': release('one', setUp) }, workers: 1 });
  assert.deepEqual((await service.get('/call?work')).value, [7, 3, 42]);
  await service.stop();
  assert.deepEqual(service.events('worker-died'), []);
});

test('with --share all, warnings name a worker id that is read early, and a package that drew random bytes', async (t) => {
  const service = await serve(t, {
    args: ['--share', 'all'],
    files: {
      'node_modules/id-maker/index.js': "exports.prefix = require('node:crypto').randomBytes(8);",
      'app.cjs': release(
        'one',
        "require('id-maker'); if (process.env.NODE_APP_INSTANCE === '0') console.log('leader');",
      ),
    },
  });
  const findings = service
    .events('finding')
    .map((line) => line.message)
    .join('\n');
  assert.match(findings, /NODE_APP_INSTANCE was read .*app\.cjs:1/);
  assert.match(findings, /id-maker/);
});

test('a reload follows the link to the current release', async (t) => {
  const current = join(tempFolder(t), 'current');
  const service = new Service(t, {
    files: {
      'one/app.cjs': release('one'),
      'two/app.cjs': release('two', 'globalThis.cwd = process.cwd();'),
    },
    wrapper: ['sh', '-c', 'ln -s "$PWD/one" "$0" && cd "$0" && exec "$@"', current],
  });
  await service.ready();
  symlinkSync(join(service.folder, 'two'), `${current}.new`);
  renameSync(`${current}.new`, current);
  service.signal('SIGHUP');
  await service.ready();
  assert.equal(await valueOf(service, 'cwd'), join(service.folder, 'two'));
});

test('--watch reloads on a change, and waits out a broken start', async (t) => {
  const service = new Service(t, {
    files: {
      'app.cjs': `require(${app}).listen(require('./lib/version.cjs'));`,
      'lib/version.cjs': 'not code',
    },
    args: ['--watch'],
  });
  await service.next('start-failed');
  for (const version of ['one', 'two']) {
    service.write('lib/version.cjs', `module.exports = '${version}';`);
    await service.ready();
    await service.until(version, async () => (await service.get()).version === version);
  }
  await service.stop();
});
