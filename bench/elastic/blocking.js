// Each request blocks its worker for 20 ms without using a core, and is answered with the worker's pid.
import { createServer } from 'node:http';

const cell = new Int32Array(new SharedArrayBuffer(4));

createServer((request, response) => {
  if (request.url === '/block') Atomics.wait(cell, 0, 0, 20);
  response.end(String(process.pid));
}).listen(Number(process.env.PORT), '127.0.0.1');
