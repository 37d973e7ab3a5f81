// A server with some 50 MB of concatenated strings, and holes between them.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8';
import { growYoungTo } from './allocate.js';

const makeRow = (_, id) => ({ name: `the name of row number ${id}`, place: `the place of row number ${id}` });
const rows = Array.from({ length: 600_000 }, makeRow).filter((_, id) => id % 2 === 0);
const tagAtLoad = cachedDataVersionTag();

const privateMegabytes = () =>
  /Private_Dirty:\s+(\d+)/.exec(readFileSync('/proc/self/smaps_rollup', 'utf8'))[1] / 1024;

/** V8 keeps the hash of its flags until it is told of a change. */
function freshTag() {
  setFlagsFromString('--no-lazy --lazy');
  return cachedDataVersionTag();
}

const routes = {
  '/read'() {
    const before = privateMegabytes();
    let digits = 0;
    for (let index = 0; index < rows.length; index++) {
      if (rows[index].name.endsWith('0') && rows[index].place.endsWith('0')) digits++;
    }
    return { digits, copied: privateMegabytes() - before };
  },
  '/allocate': () => ({ hasGrown: growYoungTo(32, 20_000) }),
  '/flags': () => ({ asAtLoad: freshTag() === tagAtLoad, gc: typeof globalThis.gc }),
};

createServer((request, response) => {
  response.end(JSON.stringify({ pid: process.pid, ...routes[request.url]() }));
}).listen(0, '127.0.0.1');
