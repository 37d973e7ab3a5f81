import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { nodes, root } from '../helpers/nodes.ts';
import { serve, type Service } from '../serve/helpers/service.ts';
import { FLAVORS, program } from './programs.ts';

async function refork(service: Service): Promise<void> {
  const { code, stderr } = await service.cli('refork');
  assert.equal(code, 0, stderr);
}

for (const [index, flavor] of FLAVORS.entries()) {
  const node = nodes[index % nodes.length]!;
  test(`${flavor} on Node ${node.major}: one copy through reforks, and the deaths of a worker and the mold`, async (t) => {
    const service = await serve(t, {
      entry: fileURLToPath(program('served')),
      node: node.path,
      env: { FLAVOR: flavor },
    });
    let value = 1;
    // A publish answers only after a grace period, so a mold that held one up would time it out.
    async function checkAndPublish(): Promise<void> {
      for (const answer of await service.askEach(2)) assert.equal(answer.value, value);
      assert.equal((await service.get(`/${++value}`)).copies, 1);
      for (const answer of await service.askEach(2)) assert.equal(answer.value, value);
    }

    await checkAndPublish();
    for (let round = 0; round < 2; round++) {
      await refork(service);
      await checkAndPublish();
    }
    process.kill((await service.get()).pid, 'SIGKILL');
    await service.next('worker-died');
    await checkAndPublish();
    process.kill((await service.status()).mold!.pid!, 'SIGKILL');
    await service.next('mold-died');
    await refork(service);
    await checkAndPublish();
    assert.doesNotMatch(service.stderr, /FORKALL_RCU_STALL/);
    await service.stop();
  });
}

test('the example replaces its prices under load, through a refork, with no failed or mixed answer', async (t) => {
  const service = await serve(t, {
    entry: join(root, 'examples/rcu/server.js'),
    workers: 3,
    env: { PORT: '0' },
  });
  const items = Array.from({ length: 200 }, (_, index) => `item${index}`);
  async function ask(path: string, init?: RequestInit) {
    const response = await fetch(`http://127.0.0.1:${service.port}${path}`, {
      signal: AbortSignal.timeout(60_000),
      ...init,
    });
    assert.equal(response.status, 200);
    return (await response.json()) as { lines: { cents: number }[]; pid: number };
  }

  // In each version everything costs the same, and more than in the last.
  let published = 0;
  async function replace(): Promise<void> {
    await ask('/prices', {
      method: 'PUT',
      body: JSON.stringify(Object.fromEntries(items.map((item) => [item, published + 1]))),
    });
    published++;
  }

  const pids = new Set<number>();
  const query = items.map((item) => `item=${item}`).join('&');
  async function quote(): Promise<void> {
    const least = published;
    const { lines, pid } = await ask(`/quote?${query}`);
    const prices = [...new Set(lines.map((line) => line.cents))];
    assert.ok(
      lines.length === items.length && prices.length === 1 && prices[0]! >= least,
      `${prices} after ${least}`,
    );
    pids.add(pid);
  }

  await replace();
  let running = true;
  async function repeat(action: () => Promise<void>): Promise<void> {
    while (running) await action();
  }
  async function direct(): Promise<void> {
    await service.until('100 versions', () => published >= 100 && pids.size >= 2);
    const before = published;
    service.signal('SIGUSR2');
    await service.until('new workers to answer', () => published >= before + 100 && pids.size >= 5);
    running = false;
  }
  await Promise.all([direct(), repeat(replace), ...Array.from({ length: 8 }, () => repeat(quote))]).finally(
    () => (running = false),
  );
  await service.stop();
});
