// Tells what V8's flags are to a program, which sets those in OWN_FLAGS as it loads. With "plain", it only prints that.
const { createServer } = require('node:http');
const v8 = require('node:v8');
const { runInNewContext, Script } = require('node:vm');

const { OWN_FLAGS, CACHE, STOPS } = process.env;
const SOURCE = '(function cached() { return 1; })';

if (OWN_FLAGS) v8.setFlagsFromString(OWN_FLAGS);
const tagAtLoad = v8.cachedDataVersionTag();
if (STOPS) Math.random();

function describe() {
  const tag = v8.cachedDataVersionTag();
  // V8 keeps the hash of its flags until it is told of a change.
  v8.setFlagsFromString('--no-lazy --lazy');
  return { tagAtLoad, tag, freshTag: v8.cachedDataVersionTag(), gc: runInNewContext('typeof gc') };
}

/** Whether a collection frees the bytecode of a function that has run once. */
function flushesBytecode() {
  v8.setFlagsFromString('--expose-gc --stress-flush-code');
  const script = new Script(`(() => function once() { return ${'Math.abs(1) + '.repeat(500)} 0; })()`);
  globalThis.once = script.runInThisContext();
  globalThis.once();
  const { length } = script.createCachedData();
  runInNewContext('gc(), gc()');
  return script.createCachedData().length < length / 2;
}

const routes = {
  '/': () => ({
    rejected: new Script(SOURCE, { cachedData: Buffer.from(CACHE, 'base64') }).cachedDataRejected,
    flags: describe(),
  }),
  '/flushes': () => ({ flushes: flushesBytecode() }),
};

if (process.argv[2] === 'plain') {
  const cache = new Script(SOURCE).createCachedData().toString('base64');
  console.log(JSON.stringify({ flags: describe(), cache, flushes: flushesBytecode() }));
} else {
  createServer((request, response) => {
    response.end(JSON.stringify({ pid: process.pid, ...routes[request.url]() }));
  }).listen(0, '127.0.0.1');
}
