// socket.io's default client, which begins with HTTP polling.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import { connect, type AddressInfo, type Socket as NetSocket } from 'node:net';
import { test, type TestContext } from 'node:test';
import { fileURLToPath } from 'node:url';
import { io, type ManagerOptions, type Socket } from 'socket.io-client';
import { get, makeCertificate } from '../serve/helpers/client.ts';
import { modes, serve, type Service } from '../serve/helpers/service.ts';

const entry = fileURLToPath(new URL('programs/chat.js', import.meta.url));
const CLIENTS = 20;

interface Echo {
  pid: number;
  version: string;
  length: number;
}

const start = (t: TestContext, args: string[], env: NodeJS.ProcessEnv = {}) =>
  serve(t, {
    entry,
    workers: 3,
    env,
    files: { '.env': 'VERSION=one' },
    args: ['--env-file', '.env', ...args],
  });

function openClients(
  t: TestContext,
  url: string,
  options: (index: number) => Partial<ManagerOptions> = () => ({}),
) {
  const clients = Array.from({ length: CLIENTS }, (_, index) =>
    io(url, { forceNew: true, ...options(index) }),
  );
  t.after(() => clients.forEach((client) => client.close()));
  const troubles: string[] = [];
  for (const client of clients) {
    client.on('connect_error', ({ message }) => troubles.push(message));
    client.on('disconnect', (reason) => troubles.push(reason));
  }
  return { clients, troubles };
}

const echo = (client: Socket, length = 10) =>
  client.timeout(60_000).emitWithAck('echo', 'x'.repeat(length)) as Promise<Echo>;

/** As nginx with `keepalive`: one address, and connections that carry one client's request after another's. */
async function startProxy(t: TestContext, port: number): Promise<number> {
  const agent = new Agent({ keepAlive: true, scheduling: 'fifo', timeout: 2000 });
  const tunnels = new Set<NetSocket>();
  const proxy = createServer((incoming, response) => {
    const { method, url: path } = incoming;
    const headers = { ...incoming.headers, connection: 'keep-alive' };
    const sent = request({ host: '127.0.0.1', port, agent, method, path, headers }, (answer) => {
      answer
        .on('error', () => response.destroy())
        .pipe(response.writeHead(answer.statusCode!, answer.headers));
    });
    incoming.pipe(sent.on('error', () => response.destroy()));
  });
  proxy.on('upgrade', ({ url, headers }, socket: NetSocket) => {
    const upstream = connect(port, '127.0.0.1');
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    upstream.write(`GET ${url} HTTP/1.1\r\n${lines.join('')}\r\n`);
    for (const end of [socket, upstream])
      tunnels.add(end.on('error', () => (socket.destroy(), upstream.destroy())));
    socket.pipe(upstream).pipe(socket);
  });
  t.after(() => {
    for (const each of [agent, ...tunnels]) each.destroy();
    proxy.close().closeAllConnections();
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return (proxy.address() as AddressInfo).port;
}

async function assertAllConnect(
  service: Service,
  { clients, troubles }: ReturnType<typeof openClients>,
  length?: number,
) {
  await service.until(
    'all clients to connect',
    () => troubles.length > 0 || clients.every((client) => client.connected),
  );
  assert.deepEqual(troubles, []);
  const answers = await Promise.all(clients.map((client) => echo(client, length)));
  assert.deepEqual(troubles, []);
  return answers;
}

const workersOf = (answers: Echo[]) => new Set(answers.map(({ pid }) => pid)).size;
const haveUpgraded = (clients: Socket[]) =>
  clients.every((client) => client.io.engine.transport.name === 'websocket');

test('without --sticky, clients fail', async (t) => {
  const service = await start(t, []);
  const { troubles } = openClients(t, `http://127.0.0.1:${service.port}`);
  await service.until('a client to fail', () => troubles.length > 0);
});

for (const { mode, env } of modes) {
  for (const way of ['directly', 'behind a proxy']) {
    test(`${mode}, ${way}: all clients connect, spread out, upgrade, and come through a reload`, async (t) => {
      const service = await start(t, ['--sticky', '--drain-timeout', '5s'], env);
      const url = `http://127.0.0.1:${way === 'directly' ? service.port : await startProxy(t, service.port)}`;
      const group = openClients(t, url);
      assert.ok(workersOf(await assertAllConnect(service, group)) > 1);
      await service.until('the upgrades', () => haveUpgraded(group.clients));

      service.write('.env', 'VERSION=two');
      service.signal('SIGHUP');
      await service.ready();
      assert.equal((await assertAllConnect(service, openClients(t, url))).length, CLIENTS);
      await service.until('the old workers to end', () => service.events('worker-stopped').length === 3);
      await service.until(
        'the clients to be back',
        () => group.troubles.length >= CLIENTS && group.clients.every((client) => client.connected),
      );
      for (const client of group.clients) assert.equal((await echo(client)).version, 'two');
    });
  }

  test(`${mode}: clients that only poll send large messages, and stay with their worker while it drains`, async (t) => {
    const service = await start(t, ['--sticky', '--drain-timeout', '2m'], env);
    const group = openClients(t, `http://127.0.0.1:${await startProxy(t, service.port)}`, () => ({
      upgrade: false,
    }));
    const before = await assertAllConnect(service, group, 300_000);
    assert.ok(before.every(({ length }) => length === 300_000));
    service.signal('SIGHUP');
    await service.ready();
    assert.deepEqual(await assertAllConnect(service, group, 300_000), before);
  });
}

test('a draining worker waits for the next poll of a client that it has kept waiting', async (t) => {
  const service = await start(t, ['--sticky', '--drain-timeout', '2m'], { PING_INTERVAL: '7000' });
  const client = io(`http://127.0.0.1:${service.port}`, { upgrade: false, reconnection: false });
  t.after(() => client.close());
  const before = await echo(client);
  service.signal('SIGHUP');
  await service.ready();
  await new Promise((resolve) => client.io.once('ping', () => resolve(undefined)).once('close', resolve));
  await service.until('the other old workers to end', () => service.events('worker-stopped').length >= 2);
  assert.deepEqual(await echo(client), before);
});

test('under TLS, clients are kept by their address', async (t) => {
  const pem = await makeCertificate();
  const service = await start(t, ['--sticky'], { PEM: pem });
  await assertAllConnect(
    service,
    openClients(t, `https://127.0.0.1:${service.port}`, () => ({ ca: pem })),
  );
});

test('--sticky-by address follows X-Forwarded-For on a shared connection', async (t) => {
  const service = await start(t, ['--sticky-by', 'address']);
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  t.after(() => agent.destroy());
  const round = async () => {
    const pids = [];
    for (let client = 0; client < 30; client++) {
      const headers = { 'x-forwarded-for': `192.0.2.${client}, 127.0.0.1` };
      pids.push((await get({ port: service.port, agent, headers })).pid);
    }
    return pids;
  };
  const first = await round();
  assert.equal(new Set(first).size, 3);
  assert.deepEqual(await round(), first);
});

test('a session that nobody knows gets the answer of the program', async (t) => {
  const service = await start(t, ['--sticky']);
  const path = '/socket.io/?EIO=4&transport=polling&sid=unknown';
  await assert.rejects(get({ port: service.port, path }), /Session ID unknown/);
});

for (const transports of [['polling'], ['polling', 'websocket']]) {
  test(`with a range of workers, sessions over ${transports.at(-1)} outlast the shrinking`, async (t) => {
    const service = await start(t, ['--sticky', '--shrink-after', '200ms', '--drain-timeout', '100ms']);
    const url = `http://127.0.0.1:${await startProxy(t, service.port)}`;
    const group = openClients(t, url, () => ({ transports }));
    const before = await assertAllConnect(service, group);
    assert.ok(workersOf(before) > 1);
    await service.cli('scale', '1-3');
    await service.until('one worker to be wanted', () => service.events('scale').at(-1)?.workers === 1);
    assert.deepEqual(await assertAllConnect(service, group), before);
    for (const client of group.clients) client.close();
    await service.until('the others to leave', async () => (await service.status()).workers.length === 1);
  });
}
