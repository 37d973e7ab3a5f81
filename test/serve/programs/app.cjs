// The server of most tests. Each answer says who gave it; the routes are ways to misbehave.
const { execSync, spawn } = require('node:child_process');
const { existsSync } = require('node:fs');
const { createServer } = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');

const kept = [];
let served = 0;

function spinForever() {
  for (;;);
}

const routes = {
  '/crash': () => setImmediate(() => JSON.parse('{')),
  '/spin': () => setImmediate(spinForever),
  '/block': () => setImmediate(() => execSync('exec sleep 600')),
  '/grow': (megabytes) => kept.push(Buffer.alloc(megabytes * 2 ** 20, 1)),
  '/subprocess': () => spawn('sleep', ['600'], { stdio: 'ignore' }).pid,
  '/env': (name) => process.env[name],
  '/global': (name) => globalThis[name],
  '/call': (name) => globalThis[name](),
  '/print': (length) => process.stdout.write(`${'x'.repeat(length)}\n`),
  // Keeps the event loop busy without using a CPU.
  '/wait': (time) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Number(time)),
  '/sleep': (time) => sleep(Number(time)),
  // Answers when the test makes a file of this name.
  '/hold': async (file) => {
    console.log(`holding ${file}`);
    while (!existsSync(file)) await sleep(5);
    console.log(`released ${file}`);
  },
};

exports.handler = (version) => async (request, response) => {
  const [path, argument] = request.url.split('?');
  if (path === '/stream') {
    response.write('first ');
    await routes['/hold'](argument);
    response.end('last');
  } else if (path === '/large') {
    response.end(Buffer.alloc(Number(argument), 'x'));
  } else {
    const value = await routes[path]?.(argument);
    const { FORKALL_WORKER_ID: worker, NODE_APP_INSTANCE: instance } = process.env;
    const answer = { pid: process.pid, worker, instance, version, served: ++served };
    response.end(JSON.stringify({ ...answer, value: value?.unref ? undefined : value }));
  }
};

exports.listen = (version) =>
  createServer(exports.handler(version)).listen(process.env.PORT ?? 0, '127.0.0.1');
