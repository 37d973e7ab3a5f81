// Each scenario makes one private interface differ from what its repair expects, as a later release might.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import vm from 'node:vm';
import { fork, forkSync } from 'forkall';
import { internalModule } from '../../../dist/internals/node.js';
import { scenarios } from '../../helpers/scenario.js';
import { inChild } from './in-child.js';

async function assertRefused(message) {
  const refusal = { code: 'ERR_FORK_UNKNOWN_RUNTIME', message };
  await assert.rejects(fork(), refusal);
  assert.throws(() => forkSync(), refusal);
}

const refusedWith = (target, key, replacement, message) => async () => {
  const [object, original] = [target(), target()[key]];
  object[key] = replacement;
  await assertRefused(message);
  object[key] = original;
  assert.equal(await inChild(() => 'forked'), 'forked');
};

const refusedAfterLoading = (name, source, message) => async () => {
  const folder = mkdtempSync(join(tmpdir(), 'forkall-'));
  writeFileSync(join(folder, name), source);
  createRequire(import.meta.url)(join(folder, name));
  rmSync(folder, { recursive: true });
  await assertRefused(message);
};

const internal = (id) => () => internalModule(id);
const { runInNewContext } = vm;

scenarios({
  'Math.random with another state': refusedWith(
    () => vm,
    'runInNewContext',
    () => runInNewContext('() => 0.25'),
    /the state of Math\.random was not found/,
  ),
  'randomInt with another cache': refusedWith(
    internal('internal/crypto/random'),
    'randomInt',
    () => randomBytes(6).readUIntBE(0, 6),
    /cache behind crypto\.randomInt/,
  ),
  'randomUUID with another cache': refusedWith(
    internal('internal/crypto/random'),
    'randomUUID',
    () => randomBytes(16).toString('hex'),
    /cache behind crypto\.randomUUID/,
  ),
  'a resolver with another handle': () => {
    const resolver = internalModule('internal/dns/utils').getDefaultResolver();
    return refusedWith(() => resolver, '_handle', new MessageChannel().port1, /c-ares's query ids/)();
  },
  'a WebSocket with another pool': refusedWith(
    internal('internal/deps/undici/undici'),
    'WebSocket',
    function WebSocket() {},
    /masks behind WebSocket/,
  ),
  'an import cache in another place': refusedWith(
    internal('internal/modules/esm/loader'),
    'getOrInitializeCascadedLoader',
    internalModule('internal/modules/esm/loader').getOrInitializeCascadedLoader.bind(),
    /cache of imported modules/,
  ),
  'a nanoid with another pool': refusedAfterLoading(
    'index.cjs',
    `const state = { pool: Buffer.alloc(64) };
     module.exports = { urlAlphabet: 'ab', customRandom() {}, random: (size) => state.pool.subarray(0, size) };`,
    /pool of nanoid was not found in .*index\.cjs/,
  ),
  'a nanoid whose generators have other pools': refusedAfterLoading(
    'index.cjs',
    `const nanoid = ((pool) => () => pool.pop())([]);
     module.exports = { nanoid, urlAlphabet: 'ab', customRandom() {}, random: (size) => new Uint8Array(size) };`,
    /pools of nanoid's generators were not found/,
  ),
  'a bson with another process id': refusedAfterLoading(
    'bson.cjs',
    'exports.ObjectId = class { static index = 0; static getInc() {} };',
    /process id of bson was not found in .*bson\.cjs/,
  ),
});
