// Grows the young generation and leaves the old one as it is, so that V8 itself sees no cause to shrink the heap.
import { createServer } from 'node:http';
import { getHeapSpaceStatistics } from 'node:v8';

const young = () =>
  getHeapSpaceStatistics().find(({ space_name: name }) => name === 'new_space').space_size / 2 ** 20;

function burst() {
  const recent = Array.from({ length: 8000 });
  for (let n = 0; n < 1e9 && (n % 1e5 !== 0 || young() < 16); n++) recent[n % recent.length] = { n };
}

createServer((request, response) => {
  if (request.url === '/burst') burst();
  response.end(JSON.stringify({ young: young() }));
}).listen(0, '127.0.0.1');
