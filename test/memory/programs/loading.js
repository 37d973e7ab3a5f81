// Allocates much as it loads, also in a child of its own if $CHILD is set. With $FLAG it then sets that flag of V8's.
import { createServer } from 'node:http';
import { setFlagsFromString } from 'node:v8';
import { allocate, growYoungTo } from './allocate.js';

const youngAtLoad = allocate(200, 20_000);
if (process.env.FLAG) setFlagsFromString(process.env.FLAG);
const isolate = process.env.CHILD && (await import('forkall')).isolate;
const childHasGrown = isolate && (await isolate(() => growYoungTo(32, 20_000)));

createServer((request, response) => {
  const hasGrown = request.url === '/allocate' && growYoungTo(32, 20_000);
  response.end(JSON.stringify({ youngAtLoad, childHasGrown, hasGrown }));
}).listen(0, '127.0.0.1');
