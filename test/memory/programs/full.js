// A server whose data takes nine tenths of a heap of 100 MB.
import { createServer } from 'node:http';

const KILOBYTE = Array.from({ length: 126 }, () => 0);
const rows = Array.from({ length: 82_000 }, () => KILOBYTE.slice());

createServer((request, response) => {
  response.end(JSON.stringify({ pid: process.pid, rows: rows.length }));
}).listen(0, '127.0.0.1');
