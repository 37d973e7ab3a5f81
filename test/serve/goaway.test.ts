import assert from 'node:assert/strict';
import { connect, type ClientHttp2Session } from 'node:http2';
import { describe, test, type TestContext } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { run, tempFolder } from '../helpers/run.ts';
import { primary, supervise } from '../helpers/supervisor.ts';
import { makeCertificate } from './helpers/client.ts';
import { FRAME, RawClient, slowNetwork } from './helpers/http2.ts';
import { program, serve, writeFiles } from './helpers/service.ts';

const NOTICE = 2 ** 31 - 1;
const certificate = await makeCertificate();

/** Closes its sessions on SIGTERM, as it has to under node:cluster. */
const filesFor = (pem?: string) => ({
  'app.cjs': `
    const http2 = require('node:http2');
    const pem = ${JSON.stringify(pem)};
    const server = pem ? http2.createSecureServer({ key: pem, cert: pem }) : http2.createServer();
    const sessions = [];
    server.on('session', (session) => sessions.push(session));
    server.on('stream', (stream) => stream.respond({ pid: process.pid }, { endStream: true }));
    server.listen(0, '127.0.0.1');
    process.on('SIGTERM', () => {
      server.close(() => process.exit());
      for (const session of sessions) session.close();
    });`,
});

async function usedConnection(t: TestContext, port: number, ca?: string): Promise<RawClient> {
  const client = new RawClient(t, port, ca);
  client.request(1);
  await client.receive(FRAME.headers);
  return client;
}

async function underCluster(t: TestContext) {
  const cwd = writeFiles(tempFolder(t), filesFor());
  const host = supervise(t, [process.execPath, primary, 'app.cjs', '2'], { cwd });
  return { host, port: (await host.workersReady(2)).port as number };
}

/** Node's client, which begins a request every millisecond, and takes a new connection after a GOAWAY. */
async function startLoad(t: TestContext, target: number) {
  const network = await slowNetwork(t, target);
  const pids: number[] = [];
  const requests: Promise<unknown>[] = [];
  let session: ClientHttp2Session | undefined;
  const timer = setInterval(() => {
    if (!session || session.closed || session.destroyed) {
      session = connect(`http://127.0.0.1:${network.port}`).on('error', () => {});
    }
    const stream = session.request().on('response', ({ pid }) => pids.push(Number(pid)));
    requests.push(new Promise((resolve) => stream.on('error', resolve).on('close', resolve).resume()));
  }, 1);
  t.after(() => (clearInterval(timer), session?.destroy()));
  /** A request that the client still held when it read the GOAWAY is never sent, and no server can help that. */
  async function countUnanswered(): Promise<number> {
    clearInterval(timer);
    await Promise.all(requests);
    return network.sent - pids.length;
  }
  return { pids, countUnanswered };
}

for (const { major, path: node } of nodes) {
  describe(`on Node ${major}`, () => {
    for (const [protocol, ca] of [['h2c'], ['h2', certificate]]) {
      test(`${protocol} requests that cross the first GOAWAY are answered`, async (t) => {
        const service = await serve(t, { node, workers: 1, files: filesFor(ca) });
        const client = await usedConnection(t, service.port, ca);
        service.signal('SIGHUP');
        await client.receive(FRAME.goaway);
        client.request(3);
        // This PING was sent ahead of the GOAWAY.
        await client.answerPing();
        client.request(5);
        await client.answerPing();
        await client.answerPing();
        await client.receive(FRAME.goaway, 2);
        assert.deepEqual(client.goaways, [NOTICE, 5]);
        assert.deepEqual(client.answered, [1, 3, 5]);
      });
    }

    test("Node's client under load loses no request at a reload", async (t) => {
      const service = await serve(t, { node, workers: 1, files: filesFor() });
      const { pids, countUnanswered } = await startLoad(t, service.port);
      for (let generation = 1; generation <= 3; generation++) {
        await service.until(`generation ${generation} to answer`, () => new Set(pids).size === generation);
        if (generation < 3) assert.equal((await service.cli('reload')).code, 0);
      }
      assert.equal(await countUnanswered(), 0);
    });

    test('a session may end at any moment, and the addon refuses what is no session', async () => {
      const { stdout, stderr } = await run(node, ['--expose-gc', program('goaway.js')]);
      assert.equal(stdout, 'done\n', stderr);
    });
  });
}

test("under node:cluster, session.close() loses requests of Node's client", async (t) => {
  const { host, port } = await underCluster(t);
  const { pids, countUnanswered } = await startLoad(t, port);
  process.kill(await host.until('an answer', () => pids[0]), 'SIGTERM');
  await host.until('another worker to answer', () => new Set(pids).size === 2);
  assert.notEqual(await countUnanswered(), 0);
});

test('without the addon, the only GOAWAY waits for a round trip in which no stream begins', async (t) => {
  const service = await serve(t, { workers: 1, files: filesFor(), env: { FORKALL_DISABLE: '1' } });
  const client = await usedConnection(t, service.port);
  service.signal('SIGTERM');
  await client.answerPing();
  await client.receive(FRAME.ping, 2);
  client.request(3);
  await client.answerPing();
  await client.answerPing();
  await client.receive(FRAME.goaway);
  assert.deepEqual(client.goaways, [3]);
  assert.deepEqual(client.answered, [1, 3]);
});

test('a client that ignores the first GOAWAY, or answers no PING, still gets the second', async (t) => {
  const service = await serve(t, { workers: 1, files: filesFor(), args: ['--drain-timeout', '10m'] });
  const [busy, silent] = [await usedConnection(t, service.port), await usedConnection(t, service.port)];
  service.signal('SIGTERM');
  for (let ping = 1; ping <= 10; ping++) {
    await busy.receive(FRAME.ping, ping);
    busy.request(1 + 2 * ping);
    await busy.answerPing();
  }
  await Promise.all([busy.closed(), silent.closed()]);
  assert.deepEqual(busy.goaways, [NOTICE, 21]);
  assert.deepEqual(silent.goaways, [NOTICE, 1]);
  assert.equal(await service.ended(), 0);
});
