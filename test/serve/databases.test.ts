import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { Agent, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { after, test } from 'node:test';
import { startDatabases } from '../helpers/databases.ts';
import { get } from './helpers/client.ts';
import { program, serve } from './helpers/service.ts';

const REQUESTS = 100_000;
const CLIENTS = 64;
const ESTABLISHED = '01';

const databases = await startDatabases();
after(databases.stop);
const echo = createServer({ keepAliveTimeout: 0 }, (request, response) =>
  response.end(request.url!.slice(1)),
);
await once(echo.listen(0, '127.0.0.1').unref(), 'listening');
const env = { ...databases.env, ECHO_URL: `http://127.0.0.1:${(echo.address() as AddressInfo).port}` };

/** Undefined for one that was closed since it was listed, as that of the mold's own listing is. */
function descriptorTarget(pid: number, fd: string): string | undefined {
  try {
    return readlinkSync(`/proc/${pid}/fd/${fd}`);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

function tcpConnectionsOf(pid: number): number {
  const files = new Set(readdirSync(`/proc/${pid}/fd`).map((fd) => descriptorTarget(pid, fd)));
  const rows = readFileSync('/proc/net/tcp', 'latin1')
    .split('\n')
    .map((row) => row.trim().split(/ +/));
  return rows.filter((row) => row[3] === ESTABLISHED && files.has(`socket:[${row[9]}]`)).length;
}

test('8 workers that share a used pg.Pool, ioredis and fetch cross no reply in 100,000', async (t) => {
  const service = await serve(t, {
    entry: program('databases.js'),
    workers: 8,
    args: ['--share', 'all'],
    env,
  });
  const agent = new Agent({ keepAlive: true });
  const pids = new Set<number>();
  let sent = 0;
  const client = async (): Promise<void> => {
    while (sent < REQUESTS) {
      const tag = `tag${sent++}`;
      // Half way, the workers are forked from one that has used all three under load.
      if (sent === REQUESTS / 2) service.signal('SIGUSR2');
      const { pid, tags } = await get({ port: service.port, path: `/${tag}`, agent });
      assert.deepEqual(tags, [tag, tag, tag]);
      pids.add(pid);
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, client)).catch(async (cause: unknown) => {
    await service.status();
    throw new Error(`Failed after ${sent} requests.\n${service.stderr}`, { cause });
  });
  agent.destroy();
  const { mold } = await service.ready();
  assert.ok(pids.size >= 16, `${pids.size} workers answered`);
  await service.until('the mold to have no connection', () => tcpConnectionsOf(mold) === 0);
  await service.stop();
  assert.equal(service.stdout, 'set up\n');
  assert.deepEqual(
    service.log.filter((line) => line.level === 'error'),
    [],
  );
});

for (const hooks of ['without', 'with']) {
  test(`the mold lets go of its connections, and later workers make their own, ${hooks} async hooks`, async (t) => {
    const service = await serve(t, {
      entry: program('databases.js'),
      files: {
        'hooks.cjs': `require(${JSON.stringify(program('../../../dist/index.js'))}).atFork({ prepare: () => require('node:timers/promises').setTimeout(100) })`,
      },
      args: hooks === 'with' ? ['-r', './hooks.cjs'] : ['--share', 'all'],
      workers: 1,
      env,
    });
    const { mold } = service.events('ready')[0]!;
    for (const workers of [2, 3]) {
      await service.until('the mold to have no connection', () => tcpConnectionsOf(mold) === 0);
      service.signal('SIGTTIN');
      for (const { tags } of await service.askEach(workers, '/tag'))
        assert.deepEqual(tags, ['tag', 'tag', 'tag']);
    }
    await service.stop();
    assert.deepEqual(
      service.log.filter((line) => line.level === 'error'),
      [],
    );
  });
}
