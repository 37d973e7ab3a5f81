// A server with some 100 MB of objects. With $HOLES, every fourth is garbage by the end of loading.
import { createServer } from 'node:http';
import { getHeapSpaceStatistics } from 'node:v8';

const rows = Array.from({ length: 100_000 }, () => Array(126).fill(0));
if (process.env.HOLES) for (let index = 0; index < rows.length; index += 4) rows[index] = undefined;

createServer((request, response) => {
  const old = getHeapSpaceStatistics().find((space) => space.space_name === 'old_space');
  response.end(JSON.stringify({ rows: rows.length, used: old.space_used_size / old.space_size }));
}).listen(0, '127.0.0.1');
