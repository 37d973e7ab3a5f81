// Allocates as 30,000 requests to an Express app do: for each a small Buffer, and some kilobytes of garbage.
import { createServer } from 'node:http';

const BODY = 'x'.repeat(200);
const inBuffers = () => process.memoryUsage().arrayBuffers / 2 ** 20;

createServer((request, response) => {
  const before = inBuffers();
  let piled = 0;
  for (let round = 1; round <= 30_000; round++) {
    globalThis.latest = [Buffer.from(BODY), BODY.repeat(5).split('')];
    if (round % 1000 === 0) piled = Math.max(piled, inBuffers() - before);
  }
  response.end(JSON.stringify({ pid: process.pid, piled, poolSize: Buffer.poolSize }));
}).listen(0, '127.0.0.1');
