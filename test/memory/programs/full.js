// A server whose data takes nine tenths of a heap of 100 MB.
import { createServer } from 'node:http';

const rows = Array.from({ length: 82_000 }, (_, id) => new Array(126).fill(id));

createServer((request, response) => {
  response.end(JSON.stringify({ pid: process.pid, rows: rows.length }));
}).listen(0, '127.0.0.1');
