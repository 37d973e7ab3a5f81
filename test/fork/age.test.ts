import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nodes } from '../helpers/nodes.ts';
import { serve } from '../serve/helpers/service.ts';

/** Times are milliseconds of the monotonic clock, which all processes share. */
const APP = `
  require('node:http').createServer((_, response) => {
    const uptime = process.uptime() * 1000;
    const now = Number(process.hrtime.bigint()) / 1e6;
    const { active } = performance.eventLoopUtilization();
    const { loopStart } = performance.nodeTiming;
    response.end(JSON.stringify({ pid: process.pid, now, born: now - uptime, active, loopStart }));
  }).listen(0, '127.0.0.1');`;

type Times = Record<'pid' | 'now' | 'born' | 'active' | 'loopStart', number>;

for (const node of nodes) {
  test(`a worker does not count the time that it was a spare, on Node ${node.major}`, async (t) => {
    const service = await serve(t, { files: { 'app.cjs': APP }, node: node.path, workers: 1 });
    const ask = async () => (await service.get()) as unknown as Times;
    await service.until('a spare', async () => (await service.status()).spare);
    const first = await ask();
    process.kill(first.pid, 'SIGKILL');
    await service.next('worker-died');
    const second = await ask();
    assert.ok(second.born > first.now, `It was born ${first.now - second.born} ms before it was needed.`);
    assert.ok(second.loopStart > first.loopStart, 'Its event loop counts that time as active.');
    assert.ok(second.active > 0);
    await service.stop();
  });
}
