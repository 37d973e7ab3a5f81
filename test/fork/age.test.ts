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
    const age = performance.now(), origin = performance.timeOrigin, skew = Date.now() - origin - age;
    response.end(JSON.stringify({ pid: process.pid, now, born: now - uptime, active, age, origin, skew }));
  }).listen(0, '127.0.0.1');`;

type Times = Record<'pid' | 'now' | 'born' | 'active' | 'age' | 'origin' | 'skew', number>;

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
    // The spare is forked a second after the first worker.
    assert.ok(second.origin > first.origin + 900, 'Its performance.now() counts that time.');
    assert.ok(Math.abs(second.skew) < 500, `Its two clocks are ${second.skew} ms apart.`);
    assert.ok(second.active > 0 && second.active < second.age, 'Its event loop counts that time as active.');
    await service.stop();
  });
}
