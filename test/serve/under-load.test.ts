import assert from 'node:assert/strict';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { test } from 'node:test';
import { startLoad } from './helpers/client.ts';
import { release, serve, type Service } from './helpers/service.ts';

const ROUNDS = 20;

/** Waits until wrk's connections have reached the newest workers, so that the next step meets real traffic. */
async function underLoad(service: Service): Promise<void> {
  await service.until('load on the new workers', async () => {
    const [first, second] = await service.askEach(2);
    return first!.version === second!.version && Math.min(Number(first!.served), Number(second!.served)) > 50;
  });
}

/** Those that are only on offer to the worker are not among its descriptors, and must go to another. */
async function stopAndCountConnections(service: Service, pid: number): Promise<number> {
  const read = (file: string) => readFileSync(`/proc/${pid}/${file}`, 'latin1');
  process.kill(pid, 'SIGSTOP');
  await service.until('the worker to stop', () => /^State:\s+T/m.test(read('status')));
  const unixSockets = read('net/unix');
  return readdirSync(`/proc/${pid}/fd`).filter((fd) => {
    const inode = /^socket:\[(\d+)/.exec(readlinkSync(`/proc/${pid}/fd/${fd}`))?.[1];
    return inode !== undefined && !new RegExp(` ${inode}\\b`).test(unixSockets);
  }).length;
}

for (const keepAlive of [true, false]) {
  const kind = keepAlive ? 'with keep-alive' : 'without keep-alive';
  const load = { keepAlive, path: '/sleep?2' };

  test(`${kind}: reloads, reforks, scaling and broken releases fail no request`, async (t) => {
    // The handler that most programs have, and that would fail requests if it ran before the drain.
    const exitAtOnce = "process.on('SIGTERM', () => process.exit(0));";
    // The first makes the reforks warm, and the second fresh.
    const args = ['--share', keepAlive ? 'all' : 'auto'];
    const service = await serve(t, { args, files: { 'app.cjs': release('0', exitAtOnce) } });
    const finish = startLoad(t, service.port, load);
    for (let round = 1; round <= ROUNDS; round++) {
      await underLoad(service);
      service.write('app.cjs', release(String(round), exitAtOnce));
      service.signal('SIGHUP');
      await service.ready();
      assert.equal((await service.get()).version, String(round));
    }
    service.write('app.cjs', 'throw new Error("a broken release")');
    service.signal('SIGHUP');
    await service.next('reload-failed');
    for (let round = 1; round <= ROUNDS; round++) {
      await underLoad(service);
      service.signal('SIGUSR2');
      assert.equal((await service.ready()).generation, 1 + ROUNDS + round);
    }
    for (const workers of [6, 1, 4, 2]) {
      assert.equal((await service.cli('scale', String(workers))).code, 0);
      for (const answer of await service.askEach(workers)) assert.equal(answer.version, String(ROUNDS));
    }
    await finish();
    await service.stop();
    assert.deepEqual(service.events('worker-died'), []);
  });

  test(`${kind}: killing the mold costs no request, and a worker only its own connections`, async (t) => {
    // With no spare, the new mold has to come from a worker that is under load.
    const service = await serve(t, { workers: 4, args: ['--no-spare', '--share', 'all'] });
    service.write('app.cjs', release('on disk, but never asked for'));
    let finish = startLoad(t, service.port, load);
    let { mold } = service.events('ready')[0]!;
    for (let round = 0; round < 3; round++) {
      await underLoad(service);
      process.kill(mold, 'SIGKILL');
      mold = (await service.next('mold-replaced')).pid;
    }
    await finish();

    finish = startLoad(t, service.port, load);
    await service.until('connections', async () => (await service.status()).workers[0]!.connections > 0);
    const { pid } = await service.get();
    const held = await stopAndCountConnections(service, pid);
    process.kill(pid, 'SIGKILL');
    await service.next('worker-died');
    for (const answer of await service.askEach(4)) assert.equal(answer.version, 'one');
    await finish(held);
  });
}

test('spawned workers reload, refork and scale without a failed request', async (t) => {
  const service = await serve(t, { env: { FORKALL_DISABLE: '1' } });
  assert.match(service.events('spawning')[0]!.message, /spawned.*FORKALL_DISABLE/);
  const finishes = [true, false].map((keepAlive) => startLoad(t, service.port, { keepAlive }));
  for (const args of [['reload'], ['refork'], ['scale', '3'], ['scale', '2']]) {
    await underLoad(service);
    assert.equal((await service.cli(...args)).code, 0);
  }
  service.write('app.cjs', 'syntax error');
  assert.equal((await service.cli('reload')).code, 1);
  for (const finish of finishes) await finish();
  assert.equal((await service.cli('stop')).code, 0);
  assert.equal(await service.ended(), 0);
});

test('long-lived connections are spread evenly, and short ones go round', async (t) => {
  const service = await serve(t, { workers: 4 });
  for (let round = 0; round < 200; round++) await service.get();
  for (const { requests } of (await service.status()).workers)
    assert.ok(requests <= 75, `${requests} of 200`);
  startLoad(t, service.port, { path: '/sleep?50' });
  const { workers } = await service.until('16 connections', async () => {
    const status = await service.status();
    return status.workers.reduce((sum, worker) => sum + worker.connections, 0) === 16 ? status : undefined;
  });
  for (const { connections } of workers) assert.ok(connections <= 6, `${connections} of 16`);
});

test('only one connection waits behind a worker that stands still', async (t) => {
  const service = await serve(t, { workers: 2, args: ['--stuck-timeout', '0'] });
  const { pid } = await service.get();
  process.kill(pid, 'SIGSTOP');
  let answered = 0;
  const requests = Array.from({ length: 20 }, () => service.get().then(() => answered++));
  await service.until('the other worker to answer the rest', () => answered >= 19);
  process.kill(pid, 'SIGCONT');
  await Promise.all(requests);
});
