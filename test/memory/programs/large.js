// Is stopped midway, and then builds a heap of about $ROWS kilobytes.
import { createServer } from 'node:http';
import { allocate } from './allocate.js';

Math.random();
globalThis.rows = Array.from({ length: Number(process.env.ROWS) }, () => Array(126).fill(0));

createServer((request, response) => {
  response.end(JSON.stringify({ young: allocate(200, 20_000) }));
}).listen(0, '127.0.0.1');
