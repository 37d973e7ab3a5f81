// Unix sockets, exclusive and reused ports, and UDP.
import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { get, takePort } from './helpers/client.ts';
import { hosts } from './helpers/cluster.ts';
import { modes, program, release, serve } from './helpers/service.ts';
import { eventually } from '../helpers/wait.ts';

const SERVER = `const app = require(${JSON.stringify(program('app.cjs'))});
  const server = (version) => require('node:http').createServer(app.handler(version));`;

const removals = {
  unlinkSync: 'try { fs.unlinkSync(path); } catch {}',
  'promises.rm': 'await fs.promises.rm(path, { force: true });',
};
const onUnixSocket = (version: string, removal: string, ending = '') => `${SERVER}
  const fs = require('node:fs'), path = 'app.sock';
  (async () => {
    ${removal}
    await new Promise((resolve) => setTimeout(resolve, 200));
    server('${version}').listen(path, () => { fs.chmodSync(path, 0o666); ${ending} });
  })();`;

for (const { mode, env } of modes) {
  for (const [how, removal] of Object.entries(removals)) {
    test(`${mode}: a Unix socket that the program removes with ${how} keeps answering, with its mode`, async (t) => {
      const service = await serve(t, { env, workers: 1, files: { 'app.cjs': onUnixSocket('one', removal) } });
      const socketPath = join(service.folder, 'app.sock');
      const reload = async (source: string) => {
        service.write('app.cjs', source);
        let code: number | null | undefined;
        void service.cli('reload').then((outcome) => (code = outcome.code));
        await service.until('the reload', async () => (await get({ socketPath }), code !== undefined));
        await service.until('the mode', () => (statSync(socketPath).mode & 0o777) === 0o666);
        return [code, (await get({ socketPath })).version];
      };
      assert.deepEqual(await reload(onUnixSocket('two', removal)), [0, 'two']);
      assert.deepEqual(
        await reload(onUnixSocket('bad', removal, 'fs.chmodSync(path, 0o600); process.exit(1);')),
        [1, 'two'],
      );
      await service.stop();
      assert.ok(!existsSync(socketPath));
    });
  }
}

test('a Unix socket that another process removes comes back, with its mode and owner', async (t) => {
  const owner = process.getuid!() === 0 ? 1234 : process.getuid!();
  const service = await serve(t, {
    files: { 'app.cjs': onUnixSocket('one', '', `fs.chownSync(path, ${owner}, -1);`) },
  });
  const socketPath = join(service.folder, 'app.sock');
  await service.status();
  rmSync(socketPath);
  await service.until('the socket', () => {
    const status = statSync(socketPath, { throwIfNoEntry: false });
    return status?.uid === owner && (status.mode & 0o777) === 0o666;
  });
  assert.equal((await get({ socketPath })).version, 'one');
});

async function freeUdpPort(): Promise<number> {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

async function askByUdp(t: TestContext, port: number): Promise<string> {
  const socket = createSocket('udp4');
  t.after(() => socket.close());
  socket.send('who', port, '127.0.0.1');
  return String((await once(socket, 'message', { signal: AbortSignal.timeout(60_000) }))[0]);
}

const withUdp = (version: string, prologue: string) => `${SERVER} ${prologue}
  const udp = require('node:dgram').createSocket('udp4');
  udp.on('message', (_, from) => udp.send('${version}', from.port, from.address));
  udp.bind(Number(process.env.UDP_PORT), '127.0.0.1', () => server('${version}').listen(0, '127.0.0.1'));`;

for (const { host, start } of hosts) {
  test(`${host}: an exclusive server on port 0 has a port in each worker`, async (t) => {
    const source = `${SERVER} const own = server('own').listen({ port: 0, host: '127.0.0.1', exclusive: true }, () =>
      server('shared').listen(0, '127.0.0.1')); globalThis.port = () => own.address().port;`;
    const { port } = await start(t, { files: { 'app.cjs': source } });
    const ports = new Map<number, unknown>();
    await eventually(
      async () => {
        const { pid, value } = await get({ port, path: '/call?port' });
        return ports.set(pid, value).size === 2;
      },
      () => 'both workers',
    );
    for (const [pid, own] of ports) assert.equal((await get({ port: own as number })).pid, pid);
  });

  test(`${host}: of exclusive servers on one port, one wins`, async (t) => {
    const { port: lock, release: free } = await takePort();
    await free();
    const source = `${SERVER} const go = (outcome) => () => (console.log(outcome), server('one').listen(0, '127.0.0.1'));
      server('lock').listen({ port: ${lock}, exclusive: true }, go('won')).on('error', go('lost'));`;
    const running = await start(t, { workers: 3, files: { 'app.cjs': source } });
    await eventually(
      () => running.stdout.length === 14,
      () => running.stdout,
    );
    assert.deepEqual(running.stdout.trim().split('\n').sort(), ['lost', 'lost', 'won']);
  });

  test(`${host}: a port with reusePort can be shared with another program`, async (t) => {
    const { port, release: free } = await takePort();
    await free();
    const options = { port, host: '127.0.0.1', reusePort: true };
    const source = `${SERVER} server('reused').listen(${JSON.stringify(options)}, () => server('one').listen(0, '127.0.0.1'));`;
    await start(t, { files: { 'app.cjs': source } });
    assert.equal((await get({ port })).version, 'reused');
    const other = createServer().listen(options);
    await once(other, 'listening');
    other.close();
  });

  test(`${host}: workers that load by themselves share a UDP port, without a warning`, async (t) => {
    const UDP_PORT = await freeUdpPort();
    const files = { 'app.cjs': withUdp('one', 'globalThis.pid = process.pid;') };
    const running = await start(t, {
      files,
      workers: 3,
      nodeFlags: ['--throw-deprecation'],
      env: { UDP_PORT: String(UDP_PORT) },
    });
    assert.equal(await askByUdp(t, UDP_PORT), 'one');
    assert.doesNotMatch(running.stderr, /Warning|EADDRINUSE|worker-spawned/);
  });
}

test('a UDP port lasts through reloads and a refork, and is free once no release wants it', async (t) => {
  const port = await freeUdpPort();
  const service = await serve(t, {
    files: { 'app.cjs': withUdp('one', '') },
    nodeFlags: ['--throw-deprecation', '--pending-deprecation'],
    env: { UDP_PORT: String(port) },
  });
  const change = async (command: string, source?: string) => {
    if (source) service.write('app.cjs', source);
    const { stderr, code } = await service.cli(command);
    assert.equal(code, 0, stderr);
    await service.until('the old workers to end', async () => (await service.status()).workers.length === 2);
  };
  await change('refork');
  await change('reload', withUdp('two', 'globalThis.pid = process.pid;'));
  assert.equal(await askByUdp(t, port), 'two');
  assert.doesNotMatch(service.stderr, /Warning|DEP0|"error"/);
  await change('reload', release('three'));
  await service.until('the port to be free', async () => {
    const socket = createSocket('udp4').bind(port, '127.0.0.1');
    return once(socket, 'listening')
      .then(
        () => true,
        () => false,
      )
      .finally(() => socket.close());
  });
});

test('a service whose only server is exclusive starts, and drains', async (t) => {
  const source = `${SERVER} const own = server('one').listen({ port: 0, exclusive: true }, () => console.log(own.address().port));
    process.on('SIGTERM', () => own.close((error) => console.log(error ?? 'closed')));`;
  const service = await serve(t, { workers: 1, files: { 'app.cjs': source } });
  const held = get({
    port: Number(await service.until('the port', () => service.stdout)),
    path: '/hold?done',
  });
  await service.until('the request', () => service.stdout.includes('holding'));
  service.signal('SIGTERM');
  await service.next('stopping');
  service.write('done', '');
  await held;
  assert.equal(await service.ended(), 0);
  assert.match(service.stdout, /released done\nclosed\n$/);
});

test('a reload that moves the service to another port says so', async (t) => {
  const source = `${SERVER} const probe = require('node:net').createServer().listen(0, () => {
    const { port } = probe.address(); probe.close(() => server('one').listen(port, '127.0.0.1')); });`;
  const service = await serve(t, { workers: 1, files: { 'app.cjs': source } });
  const { port: before } = service;
  const { stderr, code } = await service.cli('reload');
  await service.ready();
  const move = `moved from 127.0.0.1:${before} to 127.0.0.1:${service.port}.`;
  assert.ok(code === 0 && stderr.includes(move), stderr);
  assert.ok((await service.next('address-changed')).message.includes(move));
  assert.equal((await service.get()).version, 'one');
});

test('a spawned worker is not ready while the monitor has yet to answer a listen() of its', async (t) => {
  const app = `const lock = require('node:net').createServer();
    lock.listen({ path: '\\0' + process.cwd(), exclusive: true }, () => {
      process.kill(process.ppid, 'SIGSTOP');
      setTimeout(() => process.kill(process.ppid, 'SIGCONT'), 300);
      ${release('one')}
    });`;
  const service = await serve(t, { workers: 1, args: ['--no-fork'], files: { 'app.cjs': app } });
  assert.equal((await service.get()).version, 'one');
  await service.stop();
});
