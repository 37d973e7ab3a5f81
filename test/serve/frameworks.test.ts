import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { WebSocket } from 'ws';
import { startLoad, type Answer } from './helpers/client.ts';
import { program, serve } from './helpers/service.ts';

const options = (file: string, ...args: string[]) => ({
  entry: program(`frameworks/${file}`),
  files: { '.env': 'VERSION=one' },
  args: ['--env-file', '.env', ...args],
  workers: 3,
});

for (const file of ['express.js', 'fastify.js', 'hono.js', 'nest.cjs']) {
  test(`${file} starts, reloads and reforks under wrk, and stops`, async (t) => {
    const service = await serve(t, options(file));
    const finish = startLoad(t, service.port);
    await service.until('every worker to be under load', async () => {
      return (await service.status()).workers.every((worker) => worker.requests > 0);
    });
    service.write('.env', 'VERSION=two');
    assert.equal((await service.cli('reload')).code, 0);
    assert.equal((await service.cli('refork')).code, 0);
    await finish();
    assert.deepEqual(
      (await service.askEach(3)).map((answer) => answer.version),
      ['two', 'two', 'two'],
    );
    await service.stop();
    assert.deepEqual(
      service.log.filter((line) => line.level !== 'info' && line.event !== 'finding'),
      [],
    );
    const hooksRun = file === 'express.js' ? 0 : service.events('worker-stopped').length;
    assert.equal(service.stdout, 'closed\n'.repeat(hooksRun));
  });
}

test('ws: a socket lives through a reload until the deadline, and is then told to go', async (t) => {
  const service = await serve(t, options('ws.js', '--drain-timeout', '4s'));
  const connect = async () => {
    const socket = new WebSocket(`ws://127.0.0.1:${service.port}`);
    await once(socket, 'open');
    return { socket, closed: once(socket, 'close') };
  };
  const version = async (socket: WebSocket) => {
    socket.send('who');
    return (JSON.parse(String((await once(socket, 'message'))[0])) as Answer).version;
  };
  const old = await connect();
  service.write('.env', 'VERSION=two');
  service.signal('SIGHUP');
  await service.ready();
  assert.equal(await version(old.socket), 'one');
  const fresh = await connect();
  assert.equal(await version(fresh.socket), 'two');
  await service.stop();
  assert.deepEqual([(await old.closed)[0], (await fresh.closed)[0]], [1001, 1001]);
});
