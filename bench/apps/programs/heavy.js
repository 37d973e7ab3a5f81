// Hard on the collector: each request builds 2,000 objects, which a cache keeps for the next 200 requests.
import { createServer } from 'node:http';

const cache = [];
let requests = 0;

createServer((request, response) => {
  const items = Array.from({ length: 2000 }, (_, id) => ({ id, label: `item ${id}`, parts: [id, requests] }));
  cache[requests++ % 200] = items;
  response.end(JSON.stringify(items.slice(0, 20)));
}).listen(Number(process.env.PORT), '127.0.0.1');
