// Parses 10 KB of JSON, waits 5 ms as if for a database, and answers with it. What waits survives scavenges.
import { createServer } from 'node:http';

const text = JSON.stringify(
  Array.from({ length: 100 }, (_, id) => ({
    id,
    name: `Customer number ${id}`,
    email: `customer${id}@example.com`,
    tags: ['new', `group-${id % 7}`],
  })),
);

createServer((request, response) => {
  const customers = JSON.parse(text);
  setTimeout(() => response.end(JSON.stringify(customers)), 5);
}).listen(Number(process.env.PORT), '127.0.0.1');
