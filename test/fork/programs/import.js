import assert from 'node:assert/strict';
import crypto from 'node:crypto';
import { EventEmitter } from 'node:events';
import fs from 'node:fs';
import { createRequire } from 'node:module';
// Node itself wraps process.chdir when this loads.
import 'node:worker_threads';

const values = (object) =>
  Reflect.ownKeys(object).map((key) => [key, Object.getOwnPropertyDescriptor(object, key)]);
const functions = (object) => values(object).filter(([, { value }]) => typeof value === 'function');
const survey = () => ({
  patched: [globalThis, process, Math, crypto, fs, EventEmitter.prototype].map(functions),
  keys: Reflect.ownKeys(process),
  listeners: process.eventNames(),
  resources: process.getActiveResourcesInfo(),
});

const require = createRequire(import.meta.url);
await fs.promises.stat('/');
await new Promise(setImmediate);
const before = survey();
const threads = fs.readdirSync('/proc/self/task');
for (const name of ['forkall', 'forkall/random', 'forkall/ev', 'forkall/rcu']) require(name);
assert.deepEqual(survey(), before);
assert.deepEqual(
  fs.readdirSync('/proc/self/task').filter((tid) => !threads.includes(tid)),
  [],
);
assert.deepEqual(
  Object.keys(require.cache).filter((file) => /node_modules\/(?!forkall)/.test(file)),
  [],
);
console.log('unchanged');
