// What the monitor tells a process must arrive, even if that process has let its channel fill up.
import assert from 'node:assert/strict';
import { closeSync, existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { Agent } from 'node:http';
import { test, type TestContext } from 'node:test';
import { NativeChannel } from '../../dist/ipc/channel.js';
import { serveAddon } from '../../dist/native/serve-addon.js';
import { SendQueue } from '../../dist/serve/monitor/processes/send-queue.js';
import { get } from './helpers/client.ts';
import { program, serve } from './helpers/service.ts';
import { eventually } from '../helpers/wait.ts';

/** The most that the monitor sends to a worker before it has taken one. Any that wait have found the channel full. */
const CONNECTIONS = 64;

const bufferSize = Number(readFileSync('/proc/sys/net/core/wmem_default', 'latin1'));
const skip = bufferSize > 256 * 1024 && 'with this net.core.wmem_default, --sticky cannot fill a channel';

const APP = `require(${JSON.stringify(program('app.cjs'))}).listen('one').keepAliveTimeout = 0;
globalThis.block = () => {
  require('node:fs').writeSync(1, 'blocked\\n');
  while (!require('node:fs').existsSync('go')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
};`;

/** Blocks one worker, and has the other pass it large requests until no more fit. `unblock` awaits their answers. */
async function fillChannel(t: TestContext) {
  const files = { 'app.cjs': APP };
  const service = await serve(t, { files, args: ['--sticky-by', 'address', '--stuck-timeout', '0'] });
  const ask = (client: string, agent: Agent | false, path = '/') =>
    get({ port: service.port, agent, path, headers: { 'x-forwarded-for': client } });

  const clients = new Map<number, string>();
  for (let n = 0; clients.size < 2; n++) clients.set((await ask(`client${n}`, false)).pid, `client${n}`);
  const [[pid, client], [, otherClient]] = [...clients] as [[number, string], [number, string]];
  const agents = Array.from({ length: CONNECTIONS }, () => new Agent({ keepAlive: true }));
  const blocking = new Agent({ keepAlive: true });
  const disconnect = () => [blocking, ...agents].forEach((agent) => agent.destroy());
  t.after(disconnect);
  await Promise.all(agents.map((agent) => ask(otherClient, agent)));

  const answers = [ask(client, blocking, '/call?block')];
  await service.until('the worker to block', () => service.stdout.includes('blocked'));
  answers.push(...agents.map((agent) => ask(client, agent, `/?${'x'.repeat(1400)}`)));
  await service.until('a full channel', async () => (await service.status()).waitingConnections > 0);
  const unblock = () => (service.write('go', ''), Promise.all(answers));
  return { service, pid, unblock, disconnect, askAgain: () => ask(client, blocking) };
}

test('a worker whose channel was full is still pinged', { skip }, async (t) => {
  const { service, pid, unblock, askAgain } = await fillChannel(t);
  // A status pings every worker.
  await service.status();
  await unblock();
  // Only a pong tells the monitor of a request on a connection that stays open.
  const { served } = await askAgain();
  await service.until('a pong', async () =>
    (await service.status()).workers.some((worker) => worker.pid === pid && worker.requests === served),
  );
});

test('a worker whose channel is full at a reload drains, and is not killed', { skip }, async (t) => {
  const { service, pid, unblock, disconnect } = await fillChannel(t);
  service.signal('SIGHUP');
  await service.ready();
  await unblock();
  disconnect();
  const { status, signal } = await service.next('worker-stopped', (line) => line.pid === pid);
  assert.deepEqual([status, signal], [0, null]);
});

/** A queue on a full channel. It holds one message, with the only write end of `pipe`. */
function queueWithDescriptor(t: TestContext) {
  const [ownEnd, peerEnd] = serveAddon().openChannel();
  const queue = new SendQueue(new NativeChannel<never, string>(ownEnd, false));
  const peer = new NativeChannel<string, never>(peerEnd, false);
  while (queue.trySend('filler'));
  const [pipe, writeEnd] = serveAddon().openPipe();
  t.after(() => (queue.close(), peer.close(), closeSync(pipe)));
  queue.send('first', writeEnd);
  closeSync(writeEnd);
  return { queue, peer, pipe };
}

const openEndsOf = (pipe: number): number => {
  const linkOf = (fd: number | string) =>
    existsSync(`/proc/self/fd/${fd}`) && readlinkSync(`/proc/self/fd/${fd}`);
  return readdirSync('/proc/self/fd').filter((fd) => linkOf(fd) === linkOf(pipe)).length;
};

test('queued messages arrive in order, with their descriptors', async (t) => {
  const { queue, peer, pipe } = queueWithDescriptor(t);
  queue.send('second');
  assert.equal(queue.trySend('third'), false);
  const arrived: [string, number | undefined][] = [];
  peer.listen(
    (message, fd) => message === 'filler' || arrived.push([message, fd as number]),
    () => {},
  );
  await eventually(
    () => arrived.length === 2,
    () => 'the queued messages',
  );
  assert.deepEqual(
    arrived.map(([message]) => message),
    ['first', 'second'],
  );
  assert.equal(openEndsOf(pipe), 2);
  closeSync(arrived[0]![1]!);
  assert.equal(openEndsOf(pipe), 1);
});

test('a queue that is closed closes the descriptors that it holds', (t) => {
  const { queue, pipe } = queueWithDescriptor(t);
  assert.equal(openEndsOf(pipe), 2);
  queue.close();
  assert.equal(openEndsOf(pipe), 1);
});
