// forkall profile, heap-snapshot and inspect, on each kind of worker.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { json, text } from 'node:stream/consumers';
import { test } from 'node:test';
import { lacks } from '../helpers/tools.ts';
import { isRunning } from '../helpers/wait.ts';
import { get, open, startLoad, takePort } from './helpers/client.ts';
import { assertFails, childrenOf, holdSnapshot, record } from './helpers/diagnostics.ts';
import { modes, release, serve, type Service } from './helpers/service.ts';

const MARKED = `globalThis.mark = () => void (globalThis.kept = new (eval('(class Of' + process.pid + ' {})'))());
  globalThis.burn = function burnTheCpu() { for (const end = Date.now() + 20; Date.now() < end; ); };`;

async function inspect(service: Service, ...args: string[]): Promise<URL> {
  const { stdout, stderr } = await service.cli('inspect', '--port', '0', ...args);
  assert.match(stdout, /ws:\/\/127\.0\.0\.1:/, stderr);
  return new URL(/ws:\S+/.exec(stdout)![0]);
}

async function examine(service: Service, worker: number): Promise<void> {
  const { pid } = (await service.status()).workers.find(
    ({ id, state }) => id === worker && state === 'serving',
  )!;
  await service.until('its mark', async () => (await service.get('/call?mark')).pid === pid);
  const which = ['--worker', String(worker)];
  assert.equal((await record(service, 'profile', '--duration', '50ms', ...which)).pid, pid);
  assert.ok((await record(service, 'heap-snapshot', ...which)).names.includes(`Of${pid}`));
  const { port } = await inspect(service, ...which);
  assert.match(await text(await open({ port, path: '/json/list' })), /webSocketDebuggerUrl/);
  assert.match((await service.cli('inspect', '--close')).stdout, new RegExp(`^Closed .*pid ${pid}`));
  await assert.rejects(open({ port, path: '/json/list' }), { code: 'ECONNREFUSED' });
}

test('worker 1, a fork and a woken spare can each be examined, and reforked afterwards', async (t) => {
  const files = { 'app.cjs': release('one', `${MARKED} process.env.FORKALL_WORKER_ID;`) };
  const service = await serve(t, { files });
  await examine(service, 1);
  await examine(service, 2);
  process.kill((await service.status()).workers[1]!.pid!, 'SIGKILL');
  await service.next('worker-ready', ({ spare }) => spare === true);
  await examine(service, 2);
  assert.deepEqual(service.events('worker-paused'), []);
  assert.equal((await service.cli('refork')).code, 0);
  await service.askEach(2);
  await service.stop();
});

test('a spawned worker can be examined, and the only one says that clients waited', async (t) => {
  const files = { 'app.cjs': release('one', MARKED) };
  const service = await serve(t, { files, workers: 1, env: { FORKALL_DISABLE: '1' } });
  await examine(service, 1);
  assert.match((await record(service, 'heap-snapshot')).stderr, /since it was spawned\. Clients waited/);
  await service.stop();
});

test('a worker that is being profiled and inspected can fork the next mold', async (t) => {
  const files = { 'app.cjs': release('one', MARKED) };
  const service = await serve(t, { files, workers: 1, args: ['--share', 'all'] });
  await inspect(service);
  const profiling = service.cli('profile', '--duration', '1m');
  await service.next('profile');
  assert.equal((await service.cli('refork')).code, 0, service.lastOutput);
  assertFails(await profiling, /needed to fork a mold.*ERR_SERVE_DIAGNOSTIC/);
  await examine(service, 1);
  assert.equal((await service.cli('refork')).code, 0, service.lastOutput);
  await service.stop();
});

for (const { mode, env } of modes) {
  test(`${mode}: a saturated worker shows its hot spot`, { skip: lacks('wrk') }, async (t) => {
    const service = await serve(t, { env, workers: 1, files: { 'app.cjs': release('one', MARKED) } });
    const stopLoad = startLoad(t, service.port, { path: '/call?burn' });
    await service.until('load', async () => (await service.status()).requests > 16);
    const { names } = await record(service, 'profile', '--duration', '500ms');
    // V8 may have inlined it into its caller.
    assert.ok(names.includes('burnTheCpu') || names.includes('/call'), names.join());
    await stopLoad();
  });
}

test("a snapshot's fork runs none of the program, holds no connection, and ends with the command", async (t) => {
  const program = `const { appendFileSync } = require('node:fs');
    const note = (what) => appendFileSync('ran', what + ' ' + require('node:fs').readlinkSync('/proc/self') + '\\n');
    const hook = () => note('hook');
    globalThis.arm = () => {
      require(${JSON.stringify(join(import.meta.dirname, '../../dist/cjs/index.js'))}).atFork({ prepare: hook, child: hook });
      require('node:async_hooks').createHook({ init: () => note('async'), before: () => note('async') }).enable();
      process.on('exit', hook);
      const thread = new (require('node:worker_threads').Worker)(
        'const { appendFileSync } = require("node:fs"); setInterval(() => (' + note + ')("thread"), 20)', { eval: true });
      return require('node:events').once(thread, 'online');
    };`;
  const service = await serve(t, { workers: 1, files: { 'app.cjs': release('one', program) } });
  const agent = new Agent({ keepAlive: true });
  const { pid } = await get({ port: service.port, path: '/call?arm', agent });
  const ran = () => readFileSync(join(service.folder, 'ran'), 'utf8');
  await service.until('the thread to run', () => ran().includes('thread'));
  const streaming = await open({ port: service.port, path: '/stream?done' });

  const held = await holdSnapshot(t, service);
  const [fork] = childrenOf(pid);
  assert.equal((await get({ port: service.port, agent })).pid, pid);
  const tcp = readFileSync('/proc/net/tcp', 'utf8');
  const files = readdirSync(`/proc/${fork}/fd`).map((fd) => readlinkSync(`/proc/${fork}/fd/${fd}`));
  assert.deepEqual(
    files.filter((file) => tcp.includes(` ${/^socket:\[(\d+)/.exec(file)?.[1]} `)),
    [],
  );
  service.write('done', '');
  assert.equal(await text(streaming), 'first last');
  assertFails(await service.cli('heap-snapshot'), /heap snapshot of Worker 1.*ERR_SERVE_BUSY/);
  held.destroy();
  await service.until('the fork to be reaped', () => childrenOf(pid).length === 0);
  assert.doesNotMatch(ran(), new RegExp(`^hook| ${fork}$`, 'm'));

  await holdSnapshot(t, service);
  const [second] = childrenOf(pid);
  process.kill(pid, 'SIGKILL');
  await service.until('the fork to end with its worker', () => !isRunning(second!));
});

for (const cause of ['spawned', 'the inspector is open']) {
  test(`${cause}: a worker that takes a snapshot itself lets its clients go, and is not stuck`, async (t) => {
    const service = await serve(t, {
      args: ['--stuck-timeout', '2s', ...(cause === 'spawned' ? ['--no-fork'] : [])],
    });
    if (cause !== 'spawned') await inspect(service, '--worker', '1');
    const agent = await service.until('a connection to worker 1', async () => {
      const kept = new Agent({ keepAlive: true });
      return (await get({ port: service.port, agent: kept })).worker === '1' ? kept : kept.destroy();
    });
    const ask = async () => (await get({ port: service.port, agent: agent! })).worker;
    const holding = holdSnapshot(t, service);
    assert.match((await service.next('worker-paused')).message, new RegExp(cause));
    await service.until('the client to move', async () => (await ask()) === '2');
    const held = await holding;
    await service.until('twice the time that counts as stuck', async () => {
      assert.deepEqual([await ask(), (await service.get()).worker], ['2', '2']);
      const { state, eventLoop } = (await service.status()).workers[0]!;
      assert.equal(state, 'paused');
      return eventLoop!.delay > 4000;
    });
    assert.match((await text(held)).slice(-200), /\]\}\s*\0\{"result"/);
    await service.askEach(2);
    assert.equal((await service.status()).counts.stuck, 0);
    await service.stop();
  });
}

test('the inspector says when its port is taken, and a breakpoint is not stuck', async (t) => {
  const files = { 'app.cjs': release('one', 'globalThis.halt = () => { debugger; return 7; };') };
  const service = await serve(t, { files, workers: 1, args: ['--stuck-timeout', '1s'] });
  const taken = await takePort();
  t.after(taken.release);
  const onTaken = () => service.cli('inspect', '--port', String(taken.port));
  assertFails(await onTaken(), /cannot listen on port.*ERR_SERVE_DIAGNOSTIC/);
  assert.equal((await service.cli('inspect', '--close')).stdout, 'No inspector was open.\n');
  const url = await inspect(service);
  assert.deepEqual(await inspect(service), url);
  assertFails(await onTaken(), /open already.*ERR_SERVE_BUSY/);

  const { WebSocket } = await import('ws');
  const debug = new WebSocket(url).on('error', () => {});
  const heard: string[] = [];
  await once(
    debug.on('message', (data) => heard.push(String(data))),
    'open',
  );
  debug.send('{"id":1,"method":"Debugger.enable"}');
  await service.until('the debugger', () => heard.some((line) => line.startsWith('{"id":1')));
  const answer = open({ port: service.port, path: '/call?halt' });
  await service.until(
    'a long halt',
    async () => (await service.status()).workers[0]!.eventLoop!.delay > 2000,
  );
  debug.send('{"id":2,"method":"Debugger.resume"}');
  assert.equal(((await json(await answer)) as { value: number }).value, 7);
  await service.stop();
  assert.equal(service.events('worker-stopped')[0]!.status, 0);
});
