// A price list of which all workers share one copy, and which any of them can replace.
//
//   forkall serve examples/rcu/server.js --workers 4
//   curl 'localhost:3000/quote?item=tea&item=milk'
//   curl -X PUT localhost:3000/prices -d '{"tea": 320, "milk": 110}'
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { SharedMap } from 'forkall/rcu';

// Made while the program loads, so that every worker inherits it.
const prices = SharedMap.from(Object.entries({ tea: 300, milk: 100 }));

function quote(items) {
  // Each get() alone is safe. Inside read() they also all see the same list.
  const lines = prices.read((list) => items.map((item) => ({ item, cents: list.get(item) })));
  const unknown = lines.find((line) => line.cents === undefined);
  return unknown ? [404, { error: 'No such item.', item: unknown.item }] : [200, { lines, pid: process.pid }];
}

async function replacePrices(request) {
  const list = await json(request).catch(() => undefined);
  if (list?.constructor !== Object || !Object.values(list).every(Number.isInteger)) {
    return [400, { error: 'Send a JSON object of prices in cents.' }];
  }
  await prices.replace(Object.entries(list));
  return [200, { items: Object.keys(list).length }];
}

async function route(request) {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  if (request.method === 'GET' && pathname === '/quote') return quote(searchParams.getAll('item'));
  if (request.method === 'PUT' && pathname === '/prices') return replacePrices(request);
  return [404, { error: 'No such route.' }];
}

const server = createServer(async (request, response) => {
  const [status, body] = await route(request).catch((error) => [500, { error: error.message }]);
  response.writeHead(status, { 'content-type': 'application/json' }).end(`${JSON.stringify(body)}\n`);
});

// Loopback only: anyone who can connect can change the prices.
server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});
